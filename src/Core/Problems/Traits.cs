namespace FastBsde.Problems;

/// <summary>What a function says that it is like. Null means that it does not say.</summary>
/// <param name="Reads">The inputs on which it depends, besides a driver's Y.</param>
internal readonly record struct Traits(DriverNeeds Reads)
{
    /// <summary>Whether a driver is -rate(t, x) * y.</summary>
    public bool? OnlyDiscounts { get; init; }

    /// <summary>Whether a driver of one component is known to be a sum of fixed multiples of y, z, x * delta and drift * delta.</summary>
    public bool IsLinear { get; init; }

    /// <summary>Whether a payoff can be below 0, or a driver can be where Y and Z are 0, as a running cost is.</summary>
    public bool? CanBeNegative { get; init; }

    /// <summary>Whether it is known to have no jump in any input but time.</summary>
    public bool IsContinuous { get; init; }

    /// <summary>Whether it is known to be straight but for one kink or jump, and so to have no narrow feature.</summary>
    public bool HasOneBreak { get; init; }

    /// <summary>Whether it is known to round what varies from point to point, and so may have more jumps than can be found.</summary>
    public bool IsStaircase { get; init; }

    /// <summary>Whether a payoff is known to read the state, and not only taken to.</summary>
    public bool IsKnownToVary { get; init; }

    /// <summary>Whether <see cref="ProblemFunction.ListSwitches"/> leaves none out.</summary>
    public bool ListsEverySwitch { get; init; }

    /// <summary>Whether it is known to be constant in time between those switches.</summary>
    public bool IsStepwise { get; init; }

    /// <summary>Whether a driver says that it is -rate * y, with one rate for all times and states.</summary>
    public bool DiscountsAtOneRate => OnlyDiscounts == true && Reads == DriverNeeds.None;

    /// <summary>The same, with one rate from each switch to the next.</summary>
    public bool DiscountsStepwise => OnlyDiscounts == true && Reads == DriverNeeds.Time && IsStepwise;

    public bool DependsOnTime => ReadsAny(DriverNeeds.Time);

    public bool MayVaryBetweenSwitches => DependsOnTime && !IsStepwise;

    public bool MayHideSwitches => DependsOnTime && !ListsEverySwitch;

    public bool ReadsGradient => ReadsAny(DriverNeeds.Z | DriverNeeds.Delta);

    /// <summary>A function of the state, and perhaps of time.</summary>
    public static Traits OfState(bool dependsOnTime) => new(DriverNeeds.State | (dependsOnTime ? DriverNeeds.Time : DriverNeeds.None));

    /// <summary>What several functions are like together, but for the inputs that they read besides the time.</summary>
    public static Traits InTimeOf(IEnumerable<Traits> parts)
    {
        Traits[] all = [.. parts];
        return new(all.Any(part => part.DependsOnTime) ? DriverNeeds.Time : DriverNeeds.None)
        {
            IsContinuous = all.All(part => part.IsContinuous),
            IsStaircase = all.Any(part => part.IsStaircase),
            ListsEverySwitch = !all.Any(part => part.MayHideSwitches),
            IsStepwise = !all.Any(part => part.MayVaryBetweenSwitches),
        };
    }

    /// <summary>What this and another function of a system are like together. It says nothing of their signs or discounting.</summary>
    public Traits Joined(Traits other) => new(Reads | other.Reads)
    {
        OnlyDiscounts = false,
        CanBeNegative = true,
        IsContinuous = IsContinuous && other.IsContinuous,
        HasOneBreak = HasOneBreak && other.HasOneBreak,
        IsStaircase = IsStaircase || other.IsStaircase,
        IsKnownToVary = IsKnownToVary || other.IsKnownToVary,
        ListsEverySwitch = !MayHideSwitches && !other.MayHideSwitches,
        IsStepwise = !MayVaryBetweenSwitches && !other.MayVaryBetweenSwitches,
    };

    public Traits WithState() => this with { Reads = Reads | DriverNeeds.State };

    public bool ReadsAny(DriverNeeds inputs) => (Reads & inputs) != 0;
}
