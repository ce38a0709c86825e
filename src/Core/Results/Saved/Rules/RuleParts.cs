namespace FastBsde.Results;

internal enum VariableKind
{
    /// <summary>One component of the state.</summary>
    Component,

    /// <summary>One of the problem's own features.</summary>
    Feature,

    /// <summary>A weighted sum of the components, their logarithms and their squares.</summary>
    Sum,

    /// <summary>A ranking's smooth leader.</summary>
    Soft,

    /// <summary>The same, smoothed over half the width.</summary>
    Sharp,

    /// <summary>The member at one place of a ranking, from 0.</summary>
    Rank,

    /// <summary>How far the member at one place is behind the leader.</summary>
    Gap,

    /// <summary>How far one of the members, as they are listed, is ahead of the smooth leader.</summary>
    Lag,
}

internal enum FactorShape
{
    Line,
    Square,
    Bend,
    Hermite,
}

/// <summary>A function of the state that a fit reads. Which of the other members count depends on the kind.</summary>
internal sealed record RuleVariable(VariableKind Kind, int Index = 0, int Ranking = 0)
{
    public double[] OfLogs { get; init; } = [];

    public double[] OfLevels { get; init; } = [];

    public double[] OfSquares { get; init; } = [];

    public double Sum(ReadOnlySpan<double> state)
    {
        double sum = 0;
        for (int j = 0; j < state.Length; j++)
            sum += (OfLogs[j] == 0 ? 0 : OfLogs[j] * Math.Log(state[j])) + ((OfLevels[j] + (OfSquares[j] * state[j])) * state[j]);
        return sum;
    }
}

/// <summary>Puts some components in order, by the score sign * coordinate + offset.</summary>
/// <param name="Sign">1 for a best-of, and -1 for a worst-of.</param>
/// <param name="IsLogarithmic">Whether a coordinate is the component's logarithm, or else the component.</param>
/// <param name="Members">The components.</param>
/// <param name="Offsets">One for each.</param>
/// <param name="Softness">The width over which the leader is smoothed, per root of the time left.</param>
internal sealed record Ranking(int Sign, bool IsLogarithmic, int[] Members, double[] Offsets, double Softness)
{
    private const double LeastWidth = 1e-100;

    /// <summary>The length of what <see cref="Score"/> writes.</summary>
    public int Length => (2 * Members.Length) + 2;

    /// <summary>Writes the scores as listed, the same in ascending order, and the two smooth leaders.</summary>
    public void Score(ReadOnlySpan<double> state, double timeLeft, Span<double> target)
    {
        Span<double> scores = target[..Members.Length], ordered = target.Slice(Members.Length, Members.Length);
        for (int i = 0; i < scores.Length; i++)
            scores[i] = (Sign * (IsLogarithmic ? Math.Log(state[Members[i]]) : state[Members[i]])) + Offsets[i];
        scores.CopyTo(ordered);
        ordered.Sort();
        double leader = ordered[^1], width = Math.Max(Softness * Math.Sqrt(timeLeft), LeastWidth), soft = 0, sharp = 0;
        foreach (double score in scores)
        {
            double weight = Math.Exp((score - leader) / width);
            (soft, sharp) = (soft + weight, sharp + (weight * weight));
        }

        (target[Length - 2], target[Length - 1]) = (leader + (width * Math.Log(soft)), leader + (width / 2 * Math.Log(sharp)));
    }

    public double Read(RuleVariable variable, ReadOnlySpan<double> scored)
    {
        (int leader, double soft) = ((2 * Members.Length) - 1, scored[Length - 2]);
        return variable.Kind switch
        {
            VariableKind.Soft => Level(soft),
            VariableKind.Sharp => Level(scored[Length - 1]),
            VariableKind.Rank => Level(scored[leader - variable.Index]),
            VariableKind.Gap => scored[leader] - scored[leader - variable.Index],
            _ => scored[variable.Index] - soft,
        };
    }

    private double Level(double score) => IsLogarithmic ? Math.Exp(Sign * score) : Sign * score;
}

/// <summary>A variable as one fit reads it: less its mean on the fit's paths, and per standard deviation there.</summary>
internal readonly record struct RuleInput(int Variable, double Mean, double PerDeviation);

/// <summary>A shape of slope * input + offset. The shapes belong to the file's format, and do not follow the solver's.</summary>
internal readonly record struct RuleFactor(int Input, FactorShape Shape, double Slope, double Offset, int Degree)
{
    private const double StraightFrom = 5, SquashAt = 2.5;

    public double At(ReadOnlySpan<double> inputs)
    {
        double u = (Slope * inputs[Input]) + Offset;
        double inside = Math.Clamp(u, -StraightFrom, StraightFrom), near = Math.Max(1 - Math.Abs(u), 0);
        return Shape switch
        {
            FactorShape.Line => u,
            FactorShape.Square => inside * (u - (inside / 2)),
            FactorShape.Bend => Math.Max(u, 0) + (near * near * near / 6),
            _ => Hermite(u / double.Hypot(1, u / SquashAt)),
        };
    }

    private double Hermite(double u)
    {
        (double earlier, double last) = (0, 1);
        for (int n = 0; n < Degree; n++)
            (earlier, last) = (last, ((u * last) - (earlier * Math.Sqrt(n))) / Math.Sqrt(n + 1));
        return last;
    }
}

internal readonly record struct RuleTerm(double Weight, RuleFactor[] Factors);

/// <summary>The value of going on at one time.</summary>
/// <param name="Context">What the problem's own features get.</param>
/// <param name="Inputs">What the terms read.</param>
/// <param name="Terms">Their sum is the value.</param>
internal sealed record RuleFit(FeatureContext Context, RuleInput[] Inputs, RuleTerm[] Terms);

/// <summary>What the exercise payoff, the terminal value and each feature that is read gave at one point.</summary>
internal sealed record RuleProbe(FeatureContext Context, double[] State, double[] Values);
