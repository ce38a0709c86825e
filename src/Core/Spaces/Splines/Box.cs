namespace FastBsde.Spaces;

/// <summary>An interval of states for each of one or two components.</summary>
internal readonly record struct Box(Interval First, Interval Second)
{
    private static readonly Interval AllStates = new(double.NegativeInfinity, double.PositiveInfinity);
    private static readonly Interval NoStates = new(double.PositiveInfinity, double.NegativeInfinity);

    public static Box Everything => new(AllStates, AllStates);

    /// <summary>Its hull with another box is that box.</summary>
    public static Box Nothing => new(NoStates, NoStates);

    public Interval this[int component] => component == 0 ? First : Second;

    public Box Hull(Box other) => new(First.Hull(other.First), Second.Hull(other.Second));

    public Box With(int component, Interval states) => component == 0 ? this with { First = states } : this with { Second = states };
}
