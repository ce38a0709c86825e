using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>
/// The value and its derivatives where a function of the state gives them directly: at a maturity of 0, or through a condition
/// at time 0. Point 0 of the stencil is the start, and five more are evenly spaced in one component.
/// </summary>
internal sealed class StartStencil
{
    private const int Points = Lanes.Padding, Centre = 3, Arm = 2;

    // The spacing, as a share of the start.
    private const double RelativeNudge = 1e-4;

    // Second differences at two spacings agree within this share on a curve, and not on a kink.
    private const double CurveShare = 0.1;

    private const double Rounding = 1e-14;

    private Snapshot _snapshot = null!;
    private RowBlock _state;
    private Row _terminal;
    private MapRows _map;

    public void Reserve(Arena arena, Snapshot snapshot)
    {
        _snapshot = snapshot;
        _state = arena.Take(snapshot.Dimension, Points);
        _terminal = arena.Take(Points);
        _map = new MapRows(arena, Points);
    }

    /// <summary>Reads a function, and returns whether it has a kink or a jump at the start that is beyond a share of its value.</summary>
    public bool Expire(Worker worker, IStateFunction terminal, StartValues start, double ownRoughness = 0)
    {
        bool isRough = false;
        for (int j = 0; j < _state.Height; j++)
        {
            double nudge = Place(j);
            terminal.Evaluate(worker, _state, _terminal);
            isRough |= Read(_terminal, j, nudge, ownRoughness, start);
        }

        return isRough;
    }

    /// <summary>Applies a condition to the values at the start, and returns whether it leaves a kink or a jump there.</summary>
    public bool Apply(Worker worker, IValueMap map, Moment moment, StartValues start)
    {
        double held = start.Y0;
        bool isRough = false;
        for (int j = 0; j < _state.Height; j++)
        {
            double nudge = Place(j);
            for (int i = 0; i < Points; i++)
            {
                double move = _state[j][i] - _snapshot.Start[j];
                _map.After[i] = held + (move * (start.Delta[j] + (move * start.Gamma[j] / 2)));
            }

            _map.Apply(map, worker, moment, _state);
            if (!(_map.Trigger[0] > 0))
                return false;
            isRough |= Read(_map.Before, j, nudge, ownRoughness: 0, start);
        }

        return isRough;
    }

    private static bool Read(ReadOnlySpan<double> values, int component, double nudge, double ownRoughness, StartValues start)
    {
        (double below, double middle, double above) = (values[Centre - 1], values[Centre], values[Centre + 1]);
        double near = below - (2 * middle) + above, far = (values[Centre - Arm] - (2 * middle) + values[Centre + Arm]) / (Arm * Arm);
        double rounding = Rounding * (Math.Abs(middle) + (Math.Abs(above - below) / RelativeNudge));
        bool isRough = Math.Abs(near - far) > (CurveShare * Math.Abs(near)) + rounding + (ownRoughness * Math.Abs(middle));
        start.Y0 = values[0];
        start.Delta[component] = (above - below) / (2 * nudge);
        start.Gamma[component] = isRough || Math.Abs(near) <= rounding ? 0 : near / (nudge * nudge);
        return isRough;
    }

    // Returns the spacing. Beside a lower bound, the five points move up to stay above it.
    private double Place(int component)
    {
        double start = _snapshot.Start[component], nudge = RelativeNudge * (start != 0 ? Math.Abs(start) : 1);
        double centre = Math.Max(start, _snapshot.LowerBound[component] + (Arm * nudge));
        _state.Broadcast(_snapshot.Start);
        for (int i = -Arm; i <= Arm; i++)
            _state[component][Centre + i] = centre + (i * nudge);
        return nudge;
    }
}
