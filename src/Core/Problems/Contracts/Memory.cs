using FastBsde.Problems;

namespace FastBsde;

/// <summary>
/// A number that a contract remembers, such as a running total or whether a barrier has been touched. An <see cref="Event"/> sets it.
/// A function reads it from a <see cref="StatePoint"/> or a <see cref="ReadOnlyBlock"/>.
/// </summary>
/// <param name="name">What messages call it.</param>
/// <param name="start">Its value at time 0, which holds whatever past dates have left.</param>
public sealed class Memory(string name, Parameter start)
{
    /// <summary>What messages call it.</summary>
    public string Name { get; } = name ?? throw new ArgumentNullException(nameof(name));

    /// <summary>Its value at time 0, before any event then.</summary>
    public Parameter Start { get; } = start ?? throw new ArgumentNullException(nameof(start));

    internal string StartName { get; } = "memory." + name;

    /// <summary>The name and the starting value.</summary>
    public override string ToString() => $"{Name} = {Words.Of(Start)}";
}
