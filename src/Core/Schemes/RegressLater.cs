namespace FastBsde;

/// <summary>
/// The regress-later schemes. The paper's takes the driver at the later end of each step, and is of first order. The
/// second-order one takes it at both ends (the trapezoid rule). It keeps no history, so an exercise date needs no restart.
/// </summary>
internal sealed unsafe class RegressLater(IRegressionSpace space, Context context)
{
    private double* _alpha, _beta, _hold, _next;

    /// <summary>Whether the last sweep met a driver beyond its linear part, without which there is no time-step error.</summary>
    public bool MetDriver { get; private set; }

    public void Reserve(Arena arena)
    {
        _alpha = arena.Take(space.Length);
        _beta = arena.Take(space.Length);
        _hold = arena.Take(space.Length);
        _next = arena.Take(space.Length);
    }

    /// <summary>Returns the coefficients of the value at time 0 if it is held.</summary>
    public double* Sweep(bool secondOrder)
    {
        TimeGrid grid = context.Grid;
        using (Trace.Phase("terminal"))
        {
            space.FitTerminal(_alpha);
            space.Keep(grid.Steps, _alpha, _alpha);
        }

        using PhaseScope phase = Trace.Phase("backward");
        bool hasDriver = MetDriver = false, driverIsFitted = false;
        for (int node = grid.Steps - 1; node >= 0; node--)
        {
            double step = grid.Step(node), growth = Math.Exp(context.Dynamics.Growth * step);
            if (!driverIsFitted)
                hasDriver = FitDriver(grid.JustBefore(node + 1), _alpha);
            Rows.Mix(growth, _alpha, hasDriver ? growth * (secondOrder ? step / 2 : step) : 0, _beta, _next, space.Length);
            space.FitExpectation(node, _next, _hold);
            if (secondOrder)
                hasDriver = AddEarlierHalf(grid.JustAfter(node), step / 2, hasDriver && space.IsShort(step));
            TakeExercise(node);
            driverIsFitted = secondOrder && !grid.IsMarked(node) && !grid.Exercises(node);
            context.Report(1 - ((double)node / grid.Steps));
        }

        return _hold;
    }

    // Y = U + half * f(Y) is implicit; one Picard iteration keeps the second order. It starts from f(U), or after a short
    // step from the driver at the step's later end, which is at hand.
    private bool AddEarlierHalf(double time, double half, bool laterDriverServes)
    {
        if (!laterDriverServes && !FitDriver(time, _hold))
            return false;
        Rows.Mix(1, _hold, half, _beta, _next, space.Length);
        if (!FitDriver(time, _next))
            return false;
        Rows.AddScaled(half, _beta, _hold, space.Length);
        return true;
    }

    private void TakeExercise(int node)
    {
        if (context.Grid.Exercises(node))
        {
            space.FitExerciseGain(node, _hold, _next);
            Rows.Mix(1, _hold, 1, _next, _alpha, space.Length);
        }
        else
        {
            Rows.Copy(_hold, _alpha, space.Length);
        }

        space.Keep(node, _hold, _alpha);
    }

    private bool FitDriver(double time, double* value)
    {
        bool hasDriver = space.FitDriver(time, value, _beta);
        MetDriver |= hasDriver;
        return hasDriver;
    }
}
