using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>A weight on the price at a multiple of the step.</summary>
internal readonly record struct Tap(int Multiple, double Weight);

/// <summary>Whether any of some solves has an error from its steps, and whether any converges slowly.</summary>
internal readonly record struct StepNeeds(bool HasStepError, bool IsSlow)
{
    public StepNeeds With(in Outcome outcome) => new(HasStepError || !outcome.IsExactInTime, IsSlow || outcome.IsSlow);

    public Outcome AddedTo(in Outcome outcome) =>
        outcome with { IsExactInTime = outcome.IsExactInTime && !HasStepError, IsSlow = outcome.IsSlow || IsSlow };
}

/// <summary>
/// The prices at some multiples of one step in one direction, each solved once. They share their random numbers, so the noise of a
/// difference comes from the same difference in each part of the sample.
/// </summary>
internal sealed class BumpedPrices(BumpedSolver solver)
{
    private const int Furthest = 4;

    private readonly Price[] _prices = [.. Enumerable.Range(0, (2 * Furthest) + 1).Select(_ => new Price())];
    private int _direction;

    public double Step { get; private set; }

    /// <summary>Solves so far, those that failed included.</summary>
    public int Solves { get; set; }

    /// <summary>What the bumped solves need. A parameter of 0 may hide a term of the driver from the unbumped one.</summary>
    public StepNeeds Needs { get; private set; }

    public void SetUnbumped(in Outcome outcome)
    {
        At(0).Read(outcome);
        (Step, Needs) = (0, default);
    }

    /// <summary>It keeps the prices that it has, if the step and the direction are the same.</summary>
    public void Aim(int direction, double step)
    {
        if (direction == _direction && step == Step)
            return;
        (_direction, Step) = (direction, step);
        for (int multiple = -Furthest; multiple <= Furthest; multiple++)
            At(multiple).IsValid = multiple == 0 ? true : null;
    }

    /// <summary>Solves at those multiples that it has not tried, until one leaves no valid problem.</summary>
    public bool Has(params ReadOnlySpan<int> multiples)
    {
        foreach (int multiple in multiples)
        {
            Price price = At(multiple);
            if (price.IsValid is null)
            {
                Solves++;
                Outcome? solved = solver.TrySolve(_direction, multiple * Step);
                price.Read(solved);
                Needs = solved is Outcome outcome ? Needs.With(outcome) : Needs;
            }

            if (price.IsValid == false)
                return false;
        }

        return true;
    }

    /// <summary>The change of the price from one multiple to another.</summary>
    public double Change(int from, int to) => At(to).Value - At(from).Value;

    /// <summary>A difference over the step. Its weights add up to 0, and the unbumped price takes whatever the taps leave.</summary>
    public Reading Difference(params ReadOnlySpan<Tap> taps)
    {
        Price centre = At(0);
        Span<double> parts = stackalloc double[centre.PartCount];
        double value = 0, gap = 0, extrapolation = 0;
        foreach ((int multiple, double weight) in taps)
        {
            (Price price, double factor) = (At(multiple), weight / Step);
            value += factor * (price.Value - centre.Value);
            gap += factor * (price.Gap - centre.Gap);
            extrapolation += factor * (price.Extrapolation - centre.Extrapolation);
            for (int part = 0; part < parts.Length; part++)
                parts[part] += factor * (price.Parts[part] - centre.Parts[part]);
        }

        double noise = parts.IsEmpty ? 0 : Math.Sqrt(Replicates.Summarise(parts).Variance);
        return new Reading(value, new Doubt(noise, Math.Abs(gap), extrapolation));
    }

    private Price At(int multiple) => _prices[multiple + Furthest];

    private sealed class Price
    {
        /// <summary>Null until it has been tried.</summary>
        public bool? IsValid { get; set; }

        public double Value { get; private set; }

        public double Gap { get; private set; }

        public double Extrapolation { get; private set; }

        public double[] Parts { get; } = new double[StartValues.MostParts];

        public int PartCount { get; private set; }

        public void Read(Outcome? solved)
        {
            IsValid = solved is not null;
            if (solved is not Outcome outcome)
                return;
            (Value, Gap, Extrapolation, PartCount) =
                (outcome.Start.Y0, outcome.Start.Gap, outcome.Extrapolation, outcome.Start.Parts.Length);
            outcome.Start.Parts.CopyTo(Parts);
        }
    }
}
