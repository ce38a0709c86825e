using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// A spline's expectation over the jumps of one step, without their compensator: Poisson's mixture of the powers of a
/// <see cref="JumpMatrix"/>. The models that jump do not change with the scale of the spot, so their jumps may be taken apart from the
/// rest of a step at no cost in accuracy.
/// </summary>
internal sealed class SplineJumps
{
    // A step is divided until it expects no more jumps than this, and more jumps are left out once they are this unlikely.
    private const double MostExpected = 16, Negligible = 1e-11;

    // Measured costs, in nanoseconds: for one pair of knot intervals in a matrix, and for one of its entries in a product.
    private const double PairCost = 25, EntryCost = 0.15;

    // A step needs about this many products, and this many more for each jump that it expects.
    private const double UsualProducts = 4, ProductsPerJump = 3;

    private readonly JumpMatrix[] _matrices = [new(), new()];
    private Snapshot _snapshot = null!;
    private Mesh _mesh = null!;
    private Row _sum, _term, _nextTerm;

    /// <summary>Nominal nanoseconds for a sweep.</summary>
    public static double Cost(Snapshot snapshot, MeshSize size, int steps)
    {
        double cost = 0;
        for (int axis = 0; axis < snapshot.Dimension; axis++)
        {
            double cells = axis == 0 ? size.First : size.Second, expected = snapshot.Components[axis].Jumps.Intensity * snapshot.Maturity;
            double products = (UsualProducts * steps) + (ProductsPerJump * expected);
            cost += expected > 0 ? cells * ((PairCost * cells) + (EntryCost * products * size.Functions)) : 0;
        }

        return cost;
    }

    /// <summary>Takes the compensator out of a drift in units of the state, for the rest of the step.</summary>
    public static void Compensate(Snapshot snapshot, RowBlock states, RowBlock drift)
    {
        for (int j = 0; j < drift.Height && snapshot.HasJumps; j++)
            Rows.AddScaled(-snapshot.Components[j].Jumps.Compensator, states[j], drift[j]);
    }

    public void Reserve(in SweepSetup setup, Mesh mesh)
    {
        (_snapshot, _mesh) = (setup.Equation.Snapshot, mesh);
        if (!_snapshot.HasJumps)
            return;
        (_sum, _term, _nextTerm) = (setup.Arena.Take(mesh.Length), setup.Arena.Take(mesh.Length), setup.Arena.Take(mesh.Length));
        for (int axis = 0; axis < mesh.Dimension - _snapshot.UntradedComponents; axis++)
            _matrices[axis].Reserve(setup.Arena, mesh.Axis(axis));
    }

    /// <summary>The mesh must have been prepared.</summary>
    public void Prepare(StretchedKnots knots)
    {
        for (int axis = 0; axis < _mesh.Dimension; axis++)
        {
            if (Intensity(axis) > 0)
                _matrices[axis].Assemble(_snapshot.Components[axis].Jumps, knots.Map(axis));
        }
    }

    /// <summary>Returns the expectation's coefficients, which last until the next call.</summary>
    public Row Apply(Row coefficients, double length)
    {
        if (!_snapshot.HasJumps)
            return coefficients;
        coefficients.CopyTo(_sum);
        for (int axis = 0; axis < _mesh.Dimension; axis++)
        {
            double expected = Intensity(axis) * length, parts = Math.Ceiling(expected / MostExpected);
            for (int part = 0; part < parts; part++)
                Mix(axis, expected / parts);
        }

        return _sum;
    }

    /// <summary>Writes the sum, over the components, of the intensity times the expectation after one jump.</summary>
    public void TimesIntensity(Row coefficients, Row rates)
    {
        rates.Clear();
        for (int axis = 0; axis < _mesh.Dimension; axis++)
        {
            if (Intensity(axis) == 0)
                continue;
            JumpOnce(axis, coefficients, _nextTerm);
            Rows.AddScaled(Intensity(axis), _nextTerm, rates);
        }
    }

    private void JumpOnce(int axis, Row source, Row target)
    {
        if (axis == 0)
            _matrices[axis].ApplyAlong(_mesh.AsRows(source), _mesh.AsRows(target));
        else
            _matrices[axis].ApplyAcross(_mesh.AsRows(source), _mesh.AsRows(target));
    }

    private double Intensity(int axis) => _snapshot.Components[axis].Jumps.Intensity;

    private void Mix(int axis, double expected)
    {
        double chance = Math.Exp(-expected), left = 1 - chance;
        _sum.CopyTo(_term);
        Rows.Scale(_sum, chance, _sum);
        for (int jumps = 1; left > Negligible; jumps++)
        {
            JumpOnce(axis, _term, _nextTerm);
            (_term, _nextTerm) = (_nextTerm, _term);
            left -= chance *= expected / jumps;
            Rows.AddScaled(chance, _term, _sum);
        }

        Rows.AddScaled(left, _term, _sum);
    }
}
