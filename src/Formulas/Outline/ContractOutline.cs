using FastBsde.Problems;

namespace FastBsde.Formulas;

/// <summary>A formula of a contract at a time and a state. It is NaN where it reads a memory that has not been given.</summary>
internal delegate double ContractFormula(double time, params ReadOnlySpan<double> state);

/// <summary>The terminal value under one memory, which is described as in "touched = 1" if it matters.</summary>
internal sealed record OutlinePayoff(string? Memory, ContractFormula Amount);

/// <summary>An event, or the right to exercise, as far as it can be told without solving.</summary>
/// <param name="Number">The event's number, from 1, or null for exercise.</param>
/// <param name="Dates">Those still to come; none for a barrier, or for a choice that is always open.</param>
/// <param name="Stops">Whether it ends the contract.</param>
/// <param name="Sets">The names of what it sets.</param>
internal sealed record OutlineClause(int? Number, double[] Dates, bool Stops, string[] Sets)
{
    /// <summary>The level that is watched continuously, with its component counted from 0.</summary>
    public (int Component, double Level, bool IsUpper)? Barrier { get; init; }

    public Side? Choice { get; init; }

    public ContractFormula? When { get; init; }

    public ContractFormula? Pay { get; init; }
}

/// <summary>What a chart can mark of a problem at its current parameters: the start, the payoff, barriers and choices.</summary>
internal sealed class ContractOutline
{
    private readonly Problem _problem;
    private readonly Memory[] _memories;
    private readonly double[] _unknownMemory;

    public ContractOutline(Problem problem)
    {
        (_problem, _memories, Maturity) = (problem, [.. problem.Memory], problem.Maturity.Value);

        // A NaN passes through every operation that is taken, so it shows whether a formula needs the memory.
        _unknownMemory = Array.ConvertAll(_memories, _ => double.NaN);
        Start = [.. Enumerable.Range(0, problem.Model.Dimension).Select(component => problem.Model.Describe(component).Start)];
        Clauses = [.. problem.Events.Select((one, index) => ClauseOf(one.Terms, index + 1)), .. ExerciseClause()];
        Payoffs = PayoffsOf(problem.TerminalFunction);
    }

    public double Maturity { get; }

    public double[] Start { get; }

    /// <summary>The events in their order, and then any right to exercise.</summary>
    public OutlineClause[] Clauses { get; }

    /// <summary>One for each memory that the contract can end with, if events only set flags; else one, which may be NaN.</summary>
    public OutlinePayoff[] Payoffs { get; }

    private OutlineClause ClauseOf(EventTerms terms, int number)
    {
        List<double> dates = [];
        terms.Dates?.List(terms.Name ?? "dates", Maturity, dates);
        return new OutlineClause(number, [.. dates.Where(date => date >= 0)], terms.Stops, [.. terms.Sets.Select(set => set.Target)])
        {
            Barrier = terms.Barrier is { } barrier ? (barrier.Component ?? 0, barrier.Level.Value, barrier.IsUpper) : null,
            Choice = terms.Choice,

            // An event whose dates are all past never happens.
            When = dates is [.., < 0] ? (_, _) => 0 : terms.When is null ? null : Bind(terms.When, _unknownMemory),
            Pay = terms.Pay is null ? null : Bind(terms.Pay, _unknownMemory),
        };
    }

    private OutlineClause[] ExerciseClause()
    {
        if (_problem.Exercise is not { } exercise)
            return [];
        double[] dates = [.. Enumerable.Range(0, exercise.DateCount).Select(index => exercise.Date(index, Maturity))];
        return [new(Number: null, dates, Stops: true, []) { Choice = Side.Holder, Pay = Bind(_problem.ExerciseFunction, _unknownMemory) }];
    }

    private OutlinePayoff[] PayoffsOf(PayoffFunction terminal)
    {
        Assignment[] sets = [.. _problem.Events.SelectMany(one => one.Terms.Sets).Where(set => set.Memory is not null)];
        double[] start = Array.ConvertAll(_memories, memory => memory.Start.Value);
        if (sets.Length == 0)
            return [new OutlinePayoff(null, Bind(terminal, start))];
        if (_memories.Length > 1 || !Array.TrueForAll(sets, set => set.Value is ConstantPayoff))
            return [new OutlinePayoff(null, Bind(terminal, _unknownMemory))];
        return
        [
            .. start.Concat(sets.Select(set => Bind(set.Value, start)(0, Start))).Distinct()
                .Select(flag => new OutlinePayoff(Invariant($"{_memories[0].Name} = {flag:G4}"), Bind(terminal, [flag]))),
        ];
    }

    private ContractFormula Bind(PayoffFunction function, double[] memory)
    {
        var arena = new Simd.Arena();
        var rows = new MemoryRows { Names = _memories };
        arena.Lay(rows, static (arena, rows) => rows.Rows = arena.Take(rows.Names.Length, Simd.Lanes.Padding));
        rows.Rows.Broadcast(memory);
        Payoff payoff = function.ToPayoff();
        return (time, state) =>
        {
            Span<double> value = stackalloc double[1];
            payoff.Evaluate(time, new ReadOnlyBlock(state, state.Length) { Memory = rows }, value);

            // A row does not keep its arena alive.
            GC.KeepAlive(arena);
            return value[0];
        };
    }
}
