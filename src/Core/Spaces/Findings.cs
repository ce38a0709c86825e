namespace FastBsde.Spaces;

/// <summary>
/// What a solve on paths has chosen by looking at its sample: directions, features and functions. A reprice reads them back in the same
/// order, since other choices would make the price jump.
/// </summary>
internal sealed class Findings
{
    private double[] _numbers = [];
    private int _next, _steps;
    private bool _isHeld;

    /// <summary>Whether this run reads what an earlier one has written.</summary>
    public bool AreKnown { get; private set; }

    /// <summary>Says whether the solve to come is a reprice.</summary>
    public void Hold(bool isHeld) => _isHeld = isHeld;

    /// <summary>Takes over what another has found, to be read back.</summary>
    public void CopyFrom(Findings other)
    {
        if (_numbers.Length < other._numbers.Length)
            _numbers = new double[other._numbers.Length];
        other._numbers.CopyTo(_numbers, 0);
        (_steps, _isHeld) = (other._steps, true);
    }

    /// <summary>Begins a run. A parameter may have added nodes, for which nothing is known.</summary>
    public void Rewind(int steps) => (AreKnown, _steps, _next) = (_isHeld && steps == _steps, steps, 0);

    /// <summary>Writes the numbers down, or overwrites them if they <see cref="AreKnown"/>.</summary>
    public void Keep(Span<double> numbers)
    {
        if (_numbers.Length < _next + numbers.Length)
            Array.Resize(ref _numbers, 2 * (_next + numbers.Length));
        Span<double> kept = _numbers.AsSpan(_next, numbers.Length);
        _next += numbers.Length;
        if (AreKnown)
            kept.CopyTo(numbers);
        else
            numbers.CopyTo(kept);
    }

    /// <inheritdoc cref="Keep(Span{double})"/>
    public double Keep(double number)
    {
        Keep(new Span<double>(ref number));
        return number;
    }

    /// <inheritdoc cref="Keep(Span{double})"/>
    public bool Keep(bool answer) => Keep(answer ? 1.0 : 0) > 0;
}
