namespace FastBsde.Problems;

/// <summary>How a parameter is known to stand inside a rounding.</summary>
[Flags]
internal enum Rounded
{
    Never = 0,

    /// <summary>With other parameters or the time. The price then has a jump or a kink wherever a step is passed.</summary>
    Alone = 1,

    /// <summary>With what varies from point to point. The price then ripples, as the steps pass the start.</summary>
    WithState = 2,
}

/// <summary>Where a parameter keeps its value, if others are worked out from it there.</summary>
internal interface IParameterHome
{
    double this[int index] { get; set; }

    /// <summary>Fills <see cref="Bump.Values"/> for a shift of one value, which those that depend on it follow.</summary>
    void Follow(Bump bump, int index);

    Rounded HowRounded(int index);
}

/// <summary>
/// A shift of one parameter that only the threads of one solve see. So a sensitivity reaches whatever reads the parameter, a user's own
/// functions included, while other solves go on with the same problem.
/// </summary>
internal sealed class Bump
{
    /// <summary>The bump that this thread sees, if any.</summary>
    [field: ThreadStatic]
    public static Bump? Current { get; private set; }

    public Parameter? Parameter { get; private set; }

    public double Shift { get; private set; }

    /// <summary>Whether anything has read the parameter since it was set. A parameter with a home does not say.</summary>
    public bool WasRead { get; private set; }

    /// <summary>The bumped values of the parameter's home, if it has one.</summary>
    public double[] Values { get; set; } = [];

    /// <summary>Makes this thread see a bump, until the scope ends.</summary>
    public static Scope Show(Bump? bump)
    {
        var scope = new Scope(Current);
        Current = bump;
        return scope;
    }

    /// <summary>This thread must see the bump already.</summary>
    public void Set(Parameter? parameter, double shift)
    {
        (Parameter, Shift, WasRead) = (parameter, shift, false);
        parameter?.Follow(this);
    }

    public double AddTo(double value)
    {
        // Threads that only read do not contend.
        if (!WasRead)
            WasRead = true;
        return value + Shift;
    }

    public readonly struct Scope(Bump? outer) : IDisposable
    {
        public void Dispose() => Current = outer;
    }
}
