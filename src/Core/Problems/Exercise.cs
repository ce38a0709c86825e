using FastBsde.Problems;

namespace FastBsde;

/// <summary>The holder's right to take a payoff and end the contract. The payoff defaults to the terminal value's function.</summary>
public sealed class Exercise
{
    private readonly int _equalDates;
    private readonly Parameter[] _listedDates;

    private Exercise(int equalDates, Parameter[] listedDates, Payoff? payoff) =>
        (_equalDates, _listedDates, Payoff) = (equalDates, listedDates, payoff);

    internal Payoff? Payoff { get; }

    internal bool IsAmerican => DateCount == 0;

    internal int DateCount => _equalDates + _listedDates.Length;

    /// <summary>Exercise at any time, 0 and maturity included.</summary>
    public static Exercise American(Payoff? payoff = null) => new(0, [], payoff);

    /// <summary>Exercise at T/n, 2T/n and so on to T.</summary>
    public static Exercise Bermudan(int dates, Payoff? payoff = null)
    {
        Limits.Check("exercise dates", dates, 1, Limits.Steps);
        return new(dates, [], payoff);
    }

    /// <summary>Exercise at these times, in years, ascending from 0 to maturity. Maturity is a date only if it is listed.</summary>
    public static Exercise Bermudan(IEnumerable<Parameter> dates, Payoff? payoff = null)
    {
        Parameter[] listed = Arguments.Complete(dates, nameof(dates));
        Limits.Check("the number of exercise dates", listed.Length, 1, Limits.Steps);
        return new(0, listed, payoff);
    }

    /// <summary>The style, and the number of dates.</summary>
    public override string ToString() => IsAmerican ? "American exercise" : $"Bermudan exercise on {Words.Count(DateCount, "date")}";

    internal Exercise WithPayoff(Payoff? payoff) => new(_equalDates, _listedDates, payoff);

    internal double Date(int index, double maturity)
    {
        if (_equalDates > 0)
            return index + 1 == _equalDates ? maturity : maturity * (index + 1) / _equalDates;

        double date = _listedDates[index].NotNegative("an exercise date");
        if (date > maturity * (1 + Limits.TimeResolution))
            throw new InvalidProblemException(Invariant($"exercise dates must not pass the maturity {maturity}, but one is {date}."));
        if (index > 0 && date <= _listedDates[index - 1].Value)
            throw new InvalidProblemException(
                Invariant($"exercise dates must ascend, but {date} follows {_listedDates[index - 1].Value}."));
        return date >= maturity * (1 - Limits.TimeResolution) ? maturity : date;
    }
}
