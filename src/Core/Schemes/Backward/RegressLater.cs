using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>
/// The regress-later schemes. The paper's takes the driver at the later end of each step, and is of first order. The
/// second-order one takes it at both ends (the trapezoid rule). It keeps no history, so a date needs no restart.
/// </summary>
internal sealed class RegressLater(IRegressionSpace space, ITerminalValue terminal) : IBackwardScheme
{
    private Equation _equation;
    private TimeGrid _grid = null!;

    // Coefficients, with a row for each of the problem's values. In the paper, the value's are alpha and the driver's are beta.
    private RowBlock _values, _drivers, _predicted;
    private Row _integrand, _change;

    // A bit for each value whose row of drivers is not 0.
    private int _driven;
    private bool _isSecondOrder, _driversAreCurrent;

    /// <summary>The values at the node that has been reached, after whatever happens there.</summary>
    public RowBlock Held { get; private set; }

    /// <summary>Whether the last sweep met a driver beyond its linear part, without which there is no time-step error.</summary>
    public bool MetDriver { get; private set; }

    public void Reserve(in SweepSetup setup, bool isSecondOrder)
    {
        (_equation, _grid, _isSecondOrder) = (setup.Equation, setup.Grid, isSecondOrder);
        _values = setup.Arena.Take(_equation.Values, space.Length);
        _drivers = setup.Arena.Take(_equation.Values, space.Length);
        _integrand = setup.Arena.Take(space.Length);
        _predicted = setup.Arena.Take(_equation.Values, space.Length);
        _change = setup.Arena.Take(space.Length);
        Held = setup.Arena.Take(_equation.Values, space.Length);
    }

    // Each loop over the values ends with the problem's own, and leaves that selected.
    public void BeginAtMaturity()
    {
        (MetDriver, _driversAreCurrent) = (false, false);
        for (int subject = _values.Height - 1; subject >= 0; subject--)
        {
            space.Select(subject);
            space.FitTerminal(terminal, _values[subject]);
        }

        space.Keep(_grid.Steps, _values[0], _values[0]);
    }

    /// <summary>Starts a sweep whose values the caller keeps, and gives to <see cref="Carry"/>.</summary>
    public void Begin() => MetDriver = false;

    /// <summary>Takes any values back to a node from the next one, and leaves them in <see cref="Held"/>.</summary>
    public void Carry(int node, RowBlock next)
    {
        next.CopyTo(_values);
        _driversAreCurrent = false;
        Expect(node);
    }

    public void StepBack(int node, in NodeConditions conditions)
    {
        Expect(node);
        Held.CopyTo(_values);
        for (int subject = _values.Height - 1; subject >= 0 && !conditions.IsEmpty; subject--)
        {
            space.Select(subject);
            conditions.ApplyToFit(space, _values[subject], _change);
        }

        space.Keep(node, Held[0], _values[0]);
        _driversAreCurrent = _isSecondOrder && conditions.IsEmpty && !_grid.IsJump(node);
    }

    private void Expect(int node)
    {
        if (_equation.Transition.StandsIn)
        {
            space.StepWhole(node, new WholeStep(_values, Held));
            return;
        }

        double step = _grid.Step(node), laterWeight = _isSecondOrder ? step / 2 : step;
        if (!_driversAreCurrent)
            FitDrivers(_grid.JustBefore(node + 1), _values);
        for (int subject = 0; subject < _values.Height; subject++)
        {
            double growth = _equation.LinearOf(subject).GrowthOver(_grid, node);
            Rows.Mix(growth, _values[subject], IsDriven(subject) ? growth * laterWeight : 0, _drivers[subject], _integrand);
            space.FitExpectation(node, _integrand, Held[subject]);
        }

        if (_isSecondOrder)
            AddEarlierHalf(_grid.JustAfter(node), step / 2, laterDriversServe: _driven != 0 && space.IsShort(step));
    }

    // Y = U + half * f(Y) is implicit; one Picard iteration keeps the second order. It starts from f(U), or after a short
    // step from the driver at the step's later end, which is at hand.
    private void AddEarlierHalf(double time, double half, bool laterDriversServe)
    {
        if (!laterDriversServe && !FitDrivers(time, Held))
            return;
        AddDrivers(half, _predicted);
        if (FitDrivers(time, _predicted))
            AddDrivers(half, Held);
    }

    private void AddDrivers(double weight, RowBlock target)
    {
        for (int subject = 0; subject < target.Height; subject++)
            Rows.Mix(IsDriven(subject) ? weight : 0, _drivers[subject], 1, Held[subject], target[subject]);
    }

    private bool IsDriven(int subject) => (_driven >> subject & 1) != 0;

    private bool FitDrivers(double time, RowBlock values)
    {
        _driven = 0;
        for (int subject = values.Height - 1; subject >= 0; subject--)
        {
            if (values.Height > 1)
                space.Select(subject);
            if (!_equation.LinearOf(subject).IsWhole && space.FitDriver(time, new DriverSource(values), _drivers[subject]))
                _driven |= 1 << subject;
        }

        MetDriver |= _driven != 0;
        return _driven != 0;
    }
}
