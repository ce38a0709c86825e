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

    // Coefficients. In the paper, the value's are alpha and the driver's are beta.
    private Row _value, _driver, _integrand, _predicted, _change;
    private bool _isSecondOrder, _hasDriver, _driverIsCurrent;

    /// <summary>The value at the node that has been reached, after whatever happens there.</summary>
    public Row Held { get; private set; }

    /// <summary>Whether the last sweep met a driver beyond its linear part, without which there is no time-step error.</summary>
    public bool MetDriver { get; private set; }

    public void Reserve(in SweepSetup setup, bool isSecondOrder)
    {
        (_equation, _grid, _isSecondOrder) = (setup.Equation, setup.Grid, isSecondOrder);
        _value = setup.Arena.Take(space.Length);
        _driver = setup.Arena.Take(space.Length);
        _integrand = setup.Arena.Take(space.Length);
        _predicted = setup.Arena.Take(space.Length);
        _change = setup.Arena.Take(space.Length);
        Held = setup.Arena.Take(space.Length);
    }

    public void BeginAtMaturity()
    {
        (MetDriver, _driverIsCurrent) = (false, false);
        space.FitTerminal(terminal, _value);
        space.Keep(_grid.Steps, _value, _value);
    }

    /// <summary>Starts a sweep whose values the caller keeps, and gives to <see cref="Carry"/>.</summary>
    public void Begin() => MetDriver = false;

    /// <summary>Takes any value back to a node from the next one, and leaves it in <see cref="Held"/>.</summary>
    public void Carry(int node, Row next)
    {
        next.CopyTo(_value);
        _driverIsCurrent = false;
        Expect(node);
    }

    public void StepBack(int node, in NodeConditions conditions)
    {
        Expect(node);
        Held.CopyTo(_value);
        foreach (IStepCondition condition in conditions)
        {
            space.FitChange(condition, conditions.Moment, _value, _change);
            Rows.AddScaled(1, _change, _value);
        }

        space.Keep(node, Held, _value);
        _driverIsCurrent = _isSecondOrder && conditions.IsEmpty && !_grid.IsJump(node);
    }

    private void Expect(int node)
    {
        double step = _grid.Step(node), growth = _equation.WholeGrowthOver(_grid, node), laterWeight = _isSecondOrder ? step / 2 : step;
        if (!_driverIsCurrent)
            _hasDriver = FitDriver(_grid.JustBefore(node + 1), _value);
        Rows.Mix(growth, _value, _hasDriver ? growth * laterWeight : 0, _driver, _integrand);
        space.FitExpectation(node, _integrand, Held);
        if (_isSecondOrder)
            _hasDriver = AddEarlierHalf(_grid.JustAfter(node), step / 2, _hasDriver && space.IsShort(step));
    }

    // Y = U + half * f(Y) is implicit; one Picard iteration keeps the second order. It starts from f(U), or after a short
    // step from the driver at the step's later end, which is at hand.
    private bool AddEarlierHalf(double time, double half, bool laterDriverServes)
    {
        if (!laterDriverServes && !FitDriver(time, Held))
            return false;
        Rows.Mix(1, Held, half, _driver, _predicted);
        if (!FitDriver(time, _predicted))
            return false;
        Rows.AddScaled(half, _driver, Held);
        return true;
    }

    private bool FitDriver(double time, Row value)
    {
        bool hasDriver = !_equation.Linear.IsWhole && space.FitDriver(time, value, _driver);
        MetDriver |= hasDriver;
        return hasDriver;
    }
}
