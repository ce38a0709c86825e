using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>
/// The rule's value and the dual value of a contract in which one side may choose to stop, under a driver that only discounts. Each
/// path takes every step many times side by side, on a lattice with a random shift, and goes on from the first. The fitted value there,
/// less its mean over them all, is the increment of an exact martingale, whatever the fit is.
/// </summary>
internal sealed class NestedValuation(Workers workers, EventRunner events) : IPhase
{
    private const int Chunks = ChunkSums.UsualChunks, MostGroups = 8;

    // Successive powers of this are the lattice's steps along successive drivers (Korobov). It is odd, so each visits every stratum.
    private const int LatticeFactor = 19;

    // A shift stays this far inside the unit interval, where its quantile is finite.
    private const double LeastChance = 1e-12;

    private readonly (Tally Rule, Tally Dual)[] _tallies = new (Tally, Tally)[Chunks];
    private readonly PerWorker<Scratch> _scratch = new();
    private Equation _equation;
    private Timeline _timeline;
    private RandomStream _random;
    private long _seed;
    private int _blocks, _branches, _groups, _sign;

    /// <summary>The outcomes of each step. Splines are cheap to read, and exact enough to be worth more of them.</summary>
    public static int BranchesFor(bool isOnSplines) => isOnSplines ? 128 : 32;

    public void Reserve(in SweepSetup setup, bool isOnSplines)
    {
        (_equation, _seed, _branches) = (setup.Equation, setup.Seed, BranchesFor(isOnSplines));
        (_groups, _sign) = (setup.BlockSize / _branches, setup.Equation.Snapshot.Contract.Clauses.ChoosingSide);
        _scratch.Reserve(setup.Layout, (setup.Dimension, Count: setup.BlockSize), static (arena, block) => new Scratch(
            Values: arena.Take(block.Count),
            Discounts: arena.Take(block.Count),
            Rates: arena.Take(block.Count),
            Ones: arena.Take(block.Count),
            NoGradient: arena.Take(block.Dimension, block.Count)));
    }

    /// <summary>The dual value is above the price if the holder chooses, and below it if the issuer does.</summary>
    public (Estimate Rule, Estimate Dual) Run(in Timeline timeline, RandomUse use, int paths)
    {
        using PhaseScope phase = Trace.Phase("fresh paths");
        (_timeline, _random, _blocks) = (timeline, new RandomStream(_seed, use), (paths + _groups - 1) / _groups);
        workers.Run(this, Chunks);
        return Tally.JoinEach(_tallies);
    }

    void IPhase.Run(int worker, int chunk)
    {
        Span<Account> accounts = stackalloc Account[MostGroups];
        Tally rule = default, dual = default;
        for (long block = (long)chunk * _blocks / Chunks; block < (chunk + 1L) * _blocks / Chunks; block++)
        {
            workers.Monitor.ThrowIfCancelled();
            Follow(workers[worker], block * _groups * _branches, accounts[.._groups]);
            foreach (Account account in accounts[.._groups])
                (rule, dual) = (rule.Join(Tally.Of([account.Rule])), dual.Join(Tally.Of([_sign * account.BestForSide])));
        }

        _tallies[chunk] = (rule, dual);
    }

    private void Follow(Worker worker, long firstPath, Span<Account> accounts)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        Span<int> firstOfGroup = stackalloc int[accounts.Length];
        for (int group = 0; group < accounts.Length; group++)
            firstOfGroup[group] = group * _branches;
        accounts.Fill(new Account { Discount = 1, BestForSide = double.MinValue });
        worker.Paths.Begin();
        for (int node = 0; node < _timeline.Grid.Steps; node++)
        {
            if (!Settle(worker, node, accounts))
                return;
            Step(worker, node, firstPath, scratch);
            IValueAfter after = node + 1 < _timeline.Grid.Steps ? events.Rule : EventRunner.Terminal;
            events.Map.Evaluate(worker, events.OnPaths(_timeline, node + 1), after, worker.Paths.State, scratch.Values);
            Rows.Multiply(scratch.Values, scratch.Discounts, scratch.Values);
            for (int group = 0; group < accounts.Length; group++)
            {
                (Row values, double discount) = (scratch.Values.Slice(group * _branches, _branches), scratch.Discounts[group * _branches]);
                accounts[group].Hedge(values[0] - (Rows.Sum(values) / _branches));
                if (node + 1 == _timeline.Grid.Steps)
                    accounts[group].End(values[0], _sign);
                accounts[group].Discount *= discount;
            }

            worker.Paths.Branch(firstOfGroup);
        }
    }

    // The paths go on as if no side had stopped them. Returns whether any is still alive.
    private bool Settle(Worker worker, int node, Span<Account> accounts)
    {
        Occasion occasion = events.OnPaths(_timeline, node);
        if (occasion.Agenda.IsEmpty)
            return true;
        Passage byRule = events.Walk.ByRule(worker, occasion, events.Rule, worker.Paths.State);
        for (int group = 0; group < accounts.Length; group++)
            accounts[group].FollowRule(byRule.Cash[group * _branches], byRule.After.Alive[group * _branches] > 0);

        (Passage blind, bool isAnyAlive) = (events.PassBlindly(worker, occasion, random: null), false);
        for (int group = 0, first = 0; group < accounts.Length; group++, first += _branches)
        {
            accounts[group].Pass(blind.Cash[first], blind.Offer[first], blind.After.Alive[first] > 0, _sign);
            isAnyAlive |= !accounts[group].HasEnded;
        }

        return isAnyAlive;
    }

    // Fills each outcome's discount factor too, by the trapezoid rule.
    private void Step(Worker worker, int node, long firstPath, in Scratch scratch)
    {
        (TimeGrid grid, RowBlock increments) = (_timeline.Grid, worker.Paths.Increments);
        double step = grid.Step(node);
        worker.Paths.Draw(_random, node, firstPath, length: 1);
        Rows.Map(default(NormalCdfOp), increments, increments);
        for (int j = 0, stride = 1; j < increments.Height; j++, stride = stride * LatticeFactor % _branches)
        {
            for (int group = 0; group < _groups; group++)
                Spread(increments[j].Slice(group * _branches, _branches), stride);
        }

        Rows.Map(default(NormalQuantileOp), increments, increments);
        Rows.Scale(increments, Math.Sqrt(step), increments);
        scratch.Ones.Fill(1);
        worker.Functions.Driver(grid.JustAfter(node), worker.Paths.State, scratch.Ones, scratch.NoGradient, scratch.Discounts);
        worker.Paths.Step(grid.JustAfter(node), step);
        worker.Functions.Driver(grid.JustBefore(node + 1), worker.Paths.State, scratch.Ones, scratch.NoGradient, scratch.Rates);
        Rows.AddScaled(1, scratch.Rates, scratch.Discounts);
        Rows.Affine(scratch.Discounts, step / 2, _equation.Linear.Growth * step, scratch.Discounts);
        Rows.Exp(scratch.Discounts, scratch.Discounts);
    }

    // The first uniform number shifts a lattice, whose points take the place of all.
    private static void Spread(Span<double> uniforms, int stride)
    {
        double shift = uniforms[0];
        for (int i = 0; i < uniforms.Length; i++)
        {
            double point = shift + ((double)(i * stride % uniforms.Length) / uniforms.Length);
            uniforms[i] = Math.Clamp(point >= 1 ? point - 1 : point, LeastChance, 1 - LeastChance);
        }
    }

    /// <summary>One path's amounts, discounted to time 0 and less the martingale.</summary>
    private struct Account
    {
        public double Discount, Rule, BestForSide;
        public bool HasEnded;

        // What a path that no side stops has been paid.
        private double _paid;
        private bool _ruleHasEnded;

        public void Hedge(double increment)
        {
            _paid -= Discount * increment;
            Rule -= _ruleHasEnded ? 0 : Discount * increment;
        }

        public void FollowRule(double cash, bool goesOn)
        {
            Rule += _ruleHasEnded ? 0 : Discount * cash;
            _ruleHasEnded |= !goesOn;
        }

        public void Pass(double cash, double offer, bool goesOn, int sign)
        {
            if (HasEnded)
                return;
            if (offer > double.MinValue)
                BestForSide = Math.Max(BestForSide, (sign * _paid) + (Discount * offer));
            _paid += Discount * cash;
            (HasEnded, BestForSide) = goesOn ? (false, BestForSide) : (true, Math.Max(BestForSide, sign * _paid));
        }

        public void End(double value, int sign)
        {
            FollowRule(value, goesOn: false);
            Pass(value, double.MinValue, goesOn: false, sign);
        }
    }

    private readonly record struct Scratch(Row Values, Row Discounts, Row Rates, Row Ones, RowBlock NoGradient);
}
