using CommunityToolkit.HighPerformance.Buffers;

namespace FastBsde.Problems;

/// <summary>
/// A payoff, driver, feature or model as the solver calls it. Its parameters are read once, before a solve, and come back to
/// every call in a <see cref="Binding"/>. So a call sees no live parameter, allocates nothing and needs no room on the stack.
/// </summary>
internal abstract class ProblemFunction
{
    /// <summary>The traits that hold whatever the parameters are.</summary>
    public abstract Traits Traits { get; }

    /// <summary>The functions of the state through which it acts, if known.</summary>
    public virtual IReadOnlyList<Feature> Directions => [];

    public virtual int ParameterCount => 0;

    /// <summary>How it prints, with its current parameters; null for one that cannot be read, such as a lambda.</summary>
    public virtual string? Wording => null;

    /// <summary>Reads and checks the current parameters.</summary>
    public virtual void ReadParameters(Span<double> values)
    {
    }

    public virtual Traits TraitsAt(ReadOnlySpan<double> parameters) => Traits;

    /// <summary>Adds the times at which it is known to jump, kink or change abruptly.</summary>
    public virtual void ListSwitches(ReadOnlySpan<double> parameters, Switches switches)
    {
    }

    /// <summary>The scratch for a block of points, which also serves any smaller block.</summary>
    public virtual long ScratchLength(int dimension, int count) => 0;
}

/// <summary>What one call of a <see cref="ProblemFunction"/> works with.</summary>
internal readonly ref struct Binding(ReadOnlySpan<double> parameters, Span<double> scratch)
{
    public ReadOnlySpan<double> Parameters { get; } = parameters;

    public Span<double> Scratch { get; } = scratch;
}

/// <summary>The current parameters and pooled scratch, for a user's own call of a built-in function.</summary>
internal readonly ref struct LiveBinding : IDisposable
{
    private readonly SpanOwner<double> _memory;
    private readonly int _parameterCount;

    public LiveBinding(ProblemFunction function, int dimension, int count)
    {
        // Users' functions and built-in ones can wrap each other to any depth.
        RuntimeHelpers.EnsureSufficientExecutionStack();
        _parameterCount = function.ParameterCount;
        _memory = SpanOwner<double>.Allocate(checked((int)(_parameterCount + function.ScratchLength(dimension, count))));
        function.ReadParameters(_memory.Span[.._parameterCount]);
    }

    public Binding Binding => new(_memory.Span[.._parameterCount], _memory.Span[_parameterCount..]);

    public void Dispose() => _memory.Dispose();
}
