using FastBsde.Problems;
using FastBsde.Processes;

namespace FastBsde.Solving;

/// <summary>
/// Reads a problem with a bump in one direction: 0 is the time, those above are its sensitivities, and those below its start.
/// </summary>
internal sealed class BumpedProblem
{
    public const int Time = 0;

    private Snapshot? _snapshot;
    private bool[] _wasRead = [];
    private int _direction;

    public Bump Bump { get; } = new();

    /// <summary>The solve's own snapshot.</summary>
    public Snapshot Base { get; private set; } = null!;

    /// <summary>Whether the time can go back too. A function of it need not be defined before 0.</summary>
    public bool IsTimeless { get; private set; }

    public static int OfStart(int component) => ~component;

    /// <summary>It marks each direction whose parameter is read.</summary>
    public void Begin(Snapshot own, bool[] wasRead)
    {
        (Base, _wasRead) = (own, wasRead);
        IsTimeless = !Array.Exists(own.Problem.Functions, static function => function.Traits.DependsOnTime);
    }

    public Parameter? ParameterOf(int direction) => direction <= Time ? null : Base.Problem.Sensitivities![direction - 1];

    public Rounded HowRounded(int direction) => ParameterOf(direction)?.Rounded ?? Rounded.Never;

    /// <summary>The size of what is bumped, which must not be bumped now.</summary>
    public double SizeOf(int direction) => Math.Abs(ParameterOf(direction)?.Value ?? Base.Maturity);

    public bool Allows(int direction, double shift) => direction != Time || shift >= 0 || IsTimeless;

    /// <summary>The bump lasts until <see cref="Release"/>, and the snapshot until the next call.</summary>
    public Snapshot Take(int direction, double shift)
    {
        _direction = direction;
        Bump.Set(ParameterOf(direction), shift);
        _snapshot = Snapshot.Take(Base.Problem, _snapshot, direction == Time ? shift : 0);
        if (direction < Time)
            _snapshot.MoveStart(~direction, shift);
        return _snapshot;
    }

    public void Release()
    {
        if (Bump.WasRead)
            _wasRead[_direction] = true;
        Bump.Set(null, 0);
    }

    /// <summary>Bumps read the parameters again, so those must still be what the price has read.</summary>
    public void CheckUnchanged()
    {
        if (!Take(Time, 0).Matches(Base))
            throw new InvalidOperationException("A parameter was set during the solve, so its sensitivities would be wrong. Solve again.");
    }
}
