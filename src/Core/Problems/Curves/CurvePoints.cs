namespace FastBsde.Problems;

internal enum CurveKind
{
    Linear,
    Step,
    ZeroRates,
    ImpliedVolatilities,
}

/// <summary>The quotes of a curve or a table. It checks them, and turns them into <see cref="CurveValues"/>.</summary>
internal sealed class CurvePoints
{
    // A total variance may fall by this share of itself, which is the rounding of one that is level.
    private const double Rounding = 1e-14;

    private readonly string _name;
    private readonly CurveKind _kind;
    private readonly Parameter[] _times, _states = [], _values;

    public CurvePoints(string name, CurveKind kind, IEnumerable<Parameter> times, IEnumerable<Parameter> values)
    {
        (_name, _kind) = (name, kind);
        (_times, _values) = (Listed(times, nameof(times)), Listed(values, nameof(values)));
        if (_values.Length != _times.Length)
            throw Fault($"has {_times.Length} times, but {_values.Length} values.");
    }

    /// <summary>A bilinear table, with a row of values for each time.</summary>
    public CurvePoints(string name, IEnumerable<Parameter> times, IEnumerable<Parameter> states, IEnumerable<IEnumerable<Parameter>> values)
    {
        _name = name;
        (_times, _states) = (Listed(times, nameof(times)), Listed(states, nameof(states)));
        if ((long)_times.Length * _states.Length > Limits.CurvePoints)
            throw Fault($"has {_times.Length} times and {_states.Length} states, but the limit is {Limits.CurvePoints} points in all.");
        Parameter[][] rows = Array.ConvertAll(Arguments.Complete(values, nameof(values)), row => Listed(row, "values in a row"));
        if (rows.Length != _times.Length)
            throw Fault($"has {_times.Length} times, but {rows.Length} rows of values. Each time needs a row.");
        if (Array.FindIndex(rows, row => row.Length != _states.Length) is >= 0 and int odd)
            throw Fault($"has {_states.Length} states, but {rows[odd].Length} values in row {odd + 1}.");
        _values = [.. rows.SelectMany(row => row)];
    }

    public bool HasStates => _states.Length > 0;

    /// <summary>The quotes, a row after another.</summary>
    public IReadOnlyList<Parameter> Values => _values;

    public bool IsStepwise => _kind != CurveKind.Linear;

    public Traits Traits => new(DriverNeeds.Time) { IsContinuous = true, ListsEverySwitch = true, IsStepwise = IsStepwise };

    /// <summary>How many numbers <see cref="Read"/> writes.</summary>
    public int Length => _times.Length + _states.Length + _values.Length;

    /// <summary>The same, once its current numbers have passed the checks.</summary>
    public CurvePoints Checked()
    {
        Read(new double[Length]);
        return this;
    }

    public void Read(Span<double> numbers)
    {
        Span<double> times = numbers[.._times.Length], values = numbers.Slice(times.Length + _states.Length, _values.Length);
        ReadAscending(_times, "time", times);
        ReadAscending(_states, "state", numbers[times.Length..]);
        ReadFinite(_values, "value", values);
        if (times[0] < 0)
            throw Fault($"has the time {times[0]}, which is before today.");
        if (times[0] == 0 && _kind == CurveKind.Step)
            throw Fault($"has a first time of 0, but each value of a step curve holds up to its time, so the first would never hold.");
        if (_kind is CurveKind.ZeroRates or CurveKind.ImpliedVolatilities)
            ToForwards(times, values);
    }

    /// <summary>The curve that numbers from <see cref="Read"/> describe.</summary>
    public CurveValues In(ReadOnlySpan<double> numbers) => new(
        numbers[.._times.Length],
        numbers.Slice(_times.Length, _states.Length),
        numbers.Slice(_times.Length + _states.Length, _values.Length),
        IsStepwise);

    private InvalidProblemException Fault(FormattableString cause) => new($"{_name} {Invariant(cause)}");

    private Parameter[] Listed(IEnumerable<Parameter> items, string what)
    {
        Parameter[] listed = Arguments.Complete(items?.Take(Limits.CurvePoints + 1), what);
        return listed.Length == 0 ? throw Fault($"has no {what}.")
            : listed.Length > Limits.CurvePoints ? throw Fault($"has more {what} than the limit of {Limits.CurvePoints} points.")
            : listed;
    }

    private void ReadFinite(Parameter[] source, string what, Span<double> target)
    {
        for (int i = 0; i < source.Length; i++)
        {
            if (!double.IsFinite(target[i] = source[i].Value))
                throw Fault($"has {target[i]} as its {what} number {i + 1}, which must be a finite number.");
        }
    }

    private void ReadAscending(Parameter[] source, string what, Span<double> target)
    {
        ReadFinite(source, what, target);
        for (int i = 1; i < source.Length; i++)
        {
            if (target[i] <= target[i - 1])
                throw Fault($"has {what}s out of order: number {i + 1} is {target[i]}, and follows {target[i - 1]}. They must ascend.");
        }
    }

    private void ToForwards(ReadOnlySpan<double> times, Span<double> values)
    {
        bool isVolatility = _kind == CurveKind.ImpliedVolatilities;
        double earlier = 0;
        for (int i = 0; i < times.Length; i++)
        {
            if (isVolatility && values[i] < 0)
                throw Fault($"has the volatility {values[i]} at the time {times[i]:G6}, which is below 0.");
            double total = times[i] * values[i] * (isVolatility ? values[i] : 1);
            if (isVolatility && total < earlier * (1 - Rounding))
            {
                throw Fault(
                    $"has a total variance that falls, from {earlier:G6} at the time {times[i - 1]:G6} to {total:G6} at {times[i]:G6}.");
            }

            if (i > 0)
            {
                double forward = (total - earlier) / (times[i] - times[i - 1]);
                values[i] = isVolatility ? Math.Sqrt(Math.Max(forward, 0)) : forward;
            }

            earlier = total;
        }

        // A quote for time 0 holds for no time at all.
        if (times[0] == 0 && times.Length > 1)
            values[0] = values[1];
    }
}
