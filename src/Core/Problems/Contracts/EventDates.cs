namespace FastBsde.Problems;

/// <summary>The dates of one event, which may follow parameters.</summary>
internal abstract class EventDates
{
    // A last date may miss its place by this share of a period, through rounding.
    private const double EndSlack = 1e-9;

    // One that comes within this share of a period, and this many years, was probably meant.
    private const double NearShare = 0.05, NearYears = 4.5 / 365;

    /// <summary>Adds the current dates, ascending, those that are past included.</summary>
    /// <param name="name">What messages call them.</param>
    /// <param name="maturity">The maturity.</param>
    /// <param name="dates">Gets the dates.</param>
    /// <returns>Whether a repeated date is left out that comes so soon after their end that it was probably meant.</returns>
    public abstract bool List(string name, double maturity, List<double> dates);

    protected static bool IsJustAfter(double next, double last, double period) => next - last < Math.Min(NearShare * period, NearYears);

    protected static void CheckCount(string name, double count)
    {
        if (!(count >= 1 && count <= Limits.Steps))
            throw new InvalidProblemException(Invariant($"{name} has {count} dates, but must have from 1 to the limit of {Limits.Steps}."));
    }

    /// <summary>The last time that a repeated date may have.</summary>
    protected static double End(string name, Parameter? until, double first, double period, double maturity)
    {
        double last = until?.Finite(name) ?? maturity;
        if (last > maturity * (1 + Limits.TimeResolution))
            throw new InvalidProblemException(Invariant($"{name} must not pass the maturity {maturity}, but go on until {last}."));
        return first <= last + (EndSlack * period)
            ? last + (EndSlack * period)
            : throw new InvalidProblemException(Invariant($"{name} would start at {first}, which is after their end at {last}."));
    }
}

internal sealed class EqualDates(int count) : EventDates
{
    public override bool List(string name, double maturity, List<double> dates)
    {
        CheckCount(name, count);
        for (int date = 1; date <= count; date++)
            dates.Add(date == count ? maturity : maturity * date / count);
        return false;
    }
}

internal sealed class ListedDates(Parameter[] times) : EventDates
{
    public override bool List(string name, double maturity, List<double> dates)
    {
        CheckCount(name, times.Length);
        double earlier = double.NegativeInfinity;
        foreach (Parameter time in times)
        {
            double date = time.Finite(name);
            if (date > maturity * (1 + Limits.TimeResolution))
                throw new InvalidProblemException(Invariant($"{name} must not pass the maturity {maturity}, but one is {date}."));
            if (date <= earlier + (Limits.TimeResolution * maturity))
                throw new InvalidProblemException(Invariant($"{name} must ascend, but {date} follows {earlier}."));
            dates.Add(earlier = date);
        }

        return false;
    }
}

internal sealed class RepeatedDates(Parameter period, Parameter? from, Parameter? until) : EventDates
{
    // A date that is within this share of a period of a rounder one is taken to mean that.
    private const double Rounding = 1e-11;
    private const int Decimals = 9;

    public override bool List(string name, double maturity, List<double> dates)
    {
        double length = period.Finite(name);
        if (!(length > 0))
            throw new InvalidProblemException(Invariant($"{name} come every {length}, but that must be above 0."));
        double first = from?.Finite(name) ?? length;
        double last = End(name, until, first, length, maturity), count = Math.Floor((last - first) / length) + 1;
        CheckCount(name, count);
        for (int date = 0; date < count; date++)
            dates.Add(Math.Min(Tidy(first + (date * length), length), maturity));
        return IsJustAfter(first + (count * length), last, length);
    }

    // A formula that compares t with 0.3 must not meet 0.1 + 0.2.
    private static double Tidy(double date, double length)
    {
        double inYear = Math.Round(1 / length), fraction = Math.Round(date * inYear) / inYear, inDecimals = Math.Round(date, Decimals);
        return Math.Abs(fraction - date) <= Rounding * length ? fraction
            : Math.Abs(inDecimals - date) <= Rounding * length ? inDecimals
            : date;
    }
}

/// <summary>Each date is counted from the first, or else from today, so that the short months do not add up.</summary>
internal sealed class CalendarDates(ValuationDate today, Tenor tenor, Parameter? from, Parameter? until) : EventDates
{
    public override bool List(string name, double maturity, List<double> dates)
    {
        if (tenor.Count == 0)
            throw new InvalidProblemException($"{name} come every {tenor}, but that must be above 0.");
        (DateOnly anchor, int skipped) = from is null ? (today.Today, 1) : (today.DateAt(from.Finite(name)), 0);
        double first = today.YearsToOrFrom(tenor.After(anchor, skipped)), last = End(name, until, first, period: 1, maturity);
        for (int count = 1; ; count++)
        {
            double date = today.YearsToOrFrom(tenor.After(anchor, skipped + count - 1));
            if (date > last)
                return IsJustAfter(date, last, date - dates[^1]);
            CheckCount(name, count);
            dates.Add(Math.Min(date, maturity));
        }
    }
}
