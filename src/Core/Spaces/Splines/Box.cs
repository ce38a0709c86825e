namespace FastBsde.Spaces;

/// <summary>An interval of states for each of one or two components.</summary>
internal readonly record struct Box(Interval First, Interval Second)
{
    private static readonly Interval AllStates = new(double.NegativeInfinity, double.PositiveInfinity);

    public static Box Everything => new(AllStates, AllStates);

    public Interval this[int component] => component == 0 ? First : Second;

    public Box With(int component, Interval states) => component == 0 ? this with { First = states } : this with { Second = states };
}
