using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>
/// The value and its derivatives where a function of the state gives them directly: at a maturity of 0, or through a condition
/// at time 0. Point 0 of the stencil is the start, and five more are evenly spaced in one component, or along a plane's diagonal.
/// </summary>
internal sealed class StartStencil
{
    private const int Points = Lanes.Padding, Centre = 3, Arm = 2;

    // The spacing, as a share of the start.
    private const double RelativeNudge = 1e-4;

    // Second differences at two spacings agree within this share on a curve, and not on a kink.
    private const double CurveShare = 0.1;

    private const double Rounding = 1e-14;

    private readonly StartParabola _held = new();
    private Snapshot _snapshot = null!;
    private RowBlock _state;
    private Row _terminal;
    private MapRows _map;

    private int Lines => _state.Height == 2 ? 3 : _state.Height;

    public void Reserve(Arena arena, Snapshot snapshot)
    {
        _held.Reserve(arena, snapshot.Dimension);
        _snapshot = snapshot;
        _state = arena.Take(snapshot.Dimension, Points);
        _terminal = arena.Take(Points);
        _map = new MapRows(arena, Points);
    }

    /// <summary>Reads a function, and returns whether it has a kink or a jump at the start that is beyond a share of its value.</summary>
    public bool Expire(Worker worker, IStateFunction terminal, StartValues start, double ownRoughness = 0)
    {
        bool isRough = false;
        for (int line = 0; line < Lines; line++)
        {
            Place(line);
            terminal.Evaluate(worker, _state, _terminal);
            isRough |= Read(_terminal, line, ownRoughness, start);
        }

        return isRough;
    }

    /// <summary>Applies a condition to the values at the start, and returns whether it leaves a kink or a jump there.</summary>
    public bool Apply(Worker worker, IValueMap map, Moment moment, StartValues start)
    {
        _held.Copy(start);
        bool isRough = false;
        for (int line = 0; line < Lines; line++)
        {
            Place(line);
            _held.Evaluate(_state, _snapshot.Start, stretch: default, _map.After);
            _map.Apply(map, worker, moment, _state);
            if (!(_map.Trigger[0] > 0))
                return false;
            isRough |= Read(_map.Before, line, ownRoughness: 0, start);
        }

        _held.DoubtReplacement(start);
        return isRough;
    }

    private bool Read(ReadOnlySpan<double> values, int line, double ownRoughness, StartValues start)
    {
        (double below, double middle, double above) = (values[Centre - 1], values[Centre], values[Centre + 1]);
        double near = below - (2 * middle) + above, far = (values[Centre - Arm] - (2 * middle) + values[Centre + Arm]) / (Arm * Arm);
        double rounding = Rounding * (Math.Abs(middle) + (Math.Abs(above - below) / RelativeNudge));
        bool isRough = Math.Abs(near - far) > (CurveShare * Math.Abs(near)) + rounding + (ownRoughness * Math.Abs(middle));
        if (line == _state.Height)
        {
            (double first, double second) = (NudgeOf(0), NudgeOf(1));
            double mixed = near - (start.Gamma[0] * first * first) - (start.Gamma[1] * second * second);
            start.CrossGamma = isRough || Math.Abs(mixed) <= Lines * rounding ? 0 : mixed / (2 * first * second);
            return isRough;
        }

        double nudge = NudgeOf(line);
        start.Y0 = values[0];
        start.Delta[line] = (above - below) / (2 * nudge);
        start.Gamma[line] = isRough || Math.Abs(near) <= rounding ? 0 : near / (nudge * nudge);
        return isRough;
    }

    private double NudgeOf(int component) => RelativeNudge * (_snapshot.Start[component] != 0 ? Math.Abs(_snapshot.Start[component]) : 1);

    // Beside a lower bound, the five points move up to stay above it.
    private void Place(int line)
    {
        _state.Broadcast(_snapshot.Start);
        (int first, int last) = line < _state.Height ? (line, line) : (0, 1);
        for (int j = first; j <= last; j++)
        {
            double nudge = NudgeOf(j), centre = Math.Max(_snapshot.Start[j], _snapshot.LowerBound[j] + (Arm * nudge));
            for (int i = -Arm; i <= Arm; i++)
                _state[j][Centre + i] = centre + (i * nudge);
        }
    }
}
