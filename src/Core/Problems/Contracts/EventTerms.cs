namespace FastBsde.Problems;

/// <summary>A level that is watched continuously.</summary>
internal sealed record BarrierLevel(Parameter Level, bool IsUpper, int? Component)
{
    public string Key => IsUpper ? "above" : "below";
}

/// <summary>A new value for a memory, or for a component. With neither, the function writes a row for every component.</summary>
internal sealed record Assignment(Memory? Memory, int? Component, PayoffFunction Value)
{
    public string Target => Memory?.Name ?? (Component is int component ? Invariant($"x{component + 1}") : "x");
}

/// <summary>An <see cref="Event"/> as it was built. With neither dates nor a barrier, it is open at all times.</summary>
internal sealed record EventTerms
{
    public string? Name { get; init; }

    public EventDates? Dates { get; init; }

    public BarrierLevel? Barrier { get; init; }

    public PayoffFunction? When { get; init; }

    public Side? Choice { get; init; }

    public PayoffFunction? Pay { get; init; }

    public Assignment[] Sets { get; init; } = [];

    public bool Stops { get; init; }
}
