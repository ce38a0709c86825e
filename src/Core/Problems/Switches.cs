namespace FastBsde.Problems;

/// <summary>Gathers the times at which a problem's functions jump, kink or change abruptly.</summary>
internal sealed class Switches
{
    /// <summary>This many leave room to refine the steps between them three times.</summary>
    public const int Most = 12_500;

    private readonly List<(double Time, bool IsJump)> _found = [];

    public double Maturity { get; private set; }

    /// <summary>Whether there were more than can be followed. None is kept then.</summary>
    public bool AreTooMany { get; private set; }

    public int Count => _found.Count;

    public (double Time, bool IsJump) this[int index] => _found[index];

    public void Reset(double maturity)
    {
        (Maturity, AreTooMany) = (maturity, false);
        _found.Clear();
    }

    /// <summary>A time outside the problem's horizon is left out.</summary>
    public void Add(double time, bool isJump)
    {
        if (Count == Most)
            GiveUp();
        if (!AreTooMany && time >= 0 && time <= Maturity)
            _found.Add((time, isJump));
    }

    public void AddJumps(ReadOnlySpan<double> times)
    {
        foreach (double time in times)
            Add(time, isJump: true);
    }

    public void GiveUp()
    {
        AreTooMany = true;
        _found.Clear();
    }
}
