using System.Numerics.Tensors;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>One implicit step of one of a problem's values, on nodes.</summary>
/// <param name="Time">Its middle.</param>
/// <param name="Length">Its length.</param>
/// <param name="Later">A vector of each value at its later end.</param>
/// <param name="JumpTerm">This value's jump term there; empty without jumps.</param>
/// <param name="Values">This value at its earlier end, as far as it has been found.</param>
internal readonly record struct NodeStep(double Time, double Length, RowBlock Later, Row JumpTerm, Row Values);

/// <summary>
/// The equations earlier = later + length * H at every node, and their linear part. H takes delta and gamma from the earlier end. Y, the
/// other values and the jump term come from the later end, and H's slope in Y makes up for that.
/// </summary>
internal sealed class NodeEquations
{
    // The least moves of Y, delta and gamma for a slope, as shares of the value's size over gaps. The last is just above rounding.
    private const double NudgeOfY = 1e-9, NudgeOfDelta = 1e-9, NudgeOfGamma = 1e-12;

    // The share of a value that its growth may add implicitly in one step.
    private const double MostGrowth = 0.5;

    private const int TermRows = 4;

    private readonly NodeGrid _grid;
    private readonly CrossStencil _cross;
    private readonly Hamiltonian _hamiltonian;
    private Snapshot _snapshot = null!;
    private Jet _jet;
    private RowBlock _state, _models, _terms, _growths, _slopeRoundings;
    private Row _rates, _sizes, _isFree, _nudges, _ones, _covariances;
    private Sides _slopes;
    private double _magnitude;

    public NodeEquations(NodeGrid grid, Evaluator functions) =>
        (_grid, _cross, _hamiltonian) = (grid, new CrossStencil(grid), new Hamiltonian(functions));

    /// <inheritdoc cref="Hamiltonian.MayBend"/>
    public bool MayBend => _hamiltonian.MayBend;

    /// <summary>Where the last <see cref="Linearise"/> met a diffusion below 0, if it did.</summary>
    public NegativeDiffusion? Negative { get; private set; }

    private Evaluator Functions => _hamiltonian.Functions;

    private GridSystem System => _grid.System;

    public void Reserve(Arena arena, Snapshot snapshot, double magnitude)
    {
        (_snapshot, _magnitude) = (snapshot, magnitude > 0 ? magnitude : Tiny.Number);
        (int dimension, int width) = (snapshot.Dimension, _grid.Width);
        _hamiltonian.Reserve(arena, snapshot, width);
        _cross.Reserve(arena, snapshot.PlaneCorrelation);
        (_jet, _state, _slopeRoundings) = (new Jet(arena, dimension, width), arena.Take(dimension, width), arena.Take(dimension, width));
        (_rates, _sizes, _isFree, _nudges) = (arena.Take(width), arena.Take(width), arena.Take(width), arena.Take(width));
        (_ones, _covariances, _slopes) = (arena.Take(width), arena.Take(width), new Sides(arena.Take(width), arena.Take(width)));
        _models = arena.Take(2L * dimension * _grid.Lines, width);
        (_terms, _growths) = (arena.Take((long)TermRows * dimension * _grid.Lines, width), arena.Take(_grid.Lines, width));
    }

    /// <summary>As the last <see cref="Linearise"/> has left them.</summary>
    public AxisTerms Terms(int axis, int line)
    {
        RowBlock rows = _terms.Slice(TermRows * ((line * _grid.Dimension) + axis), TermRows);
        return new AxisTerms(rows[0], rows[1], rows[2], rows[3]);
    }

    /// <summary>Fills the system, whose solution is the change that Newton's method makes.</summary>
    public void Linearise(in NodeStep step, bool isFirst)
    {
        Negative = null;
        _ones.Fill(1);
        for (int line = 0; line < _grid.Lines; line++)
        {
            Site site = Evaluate(step, line, loadsModel: isFirst && Functions.Subject == 0 && !_snapshot.Kind.IsCoupled);
            RowBlock stencil = System.Stencil(line);
            if (isFirst)
                Begin(step, site, line);
            if (_grid.Dimension == 2)
                stencil.Clear();
            Rows.Affine(_growths[line], -step.Length, 1, stencil[GridSystem.Centre]);
            for (int axis = 0; axis < _grid.Dimension; axis++)
                AddAxis(step, site, axis, line);
            if (_grid.Dimension == 2)
                AddCross(step, site, line);
            HoldStencil(stencil);
            WriteResiduals(step, line);
            if (!double.IsFinite(Rows.Magnitude(System.Line(System.RightSide, line)) + Rows.Magnitude(stencil[GridSystem.Centre])))
                MendEdges(step, site, line);
        }
    }

    /// <summary>The mean residual, as a share of the value's size, less what rounding explains.</summary>
    public double MeanResidual(in NodeStep step)
    {
        double total = 0;
        for (int line = 0; line < _grid.Lines; line++)
        {
            Site site = Evaluate(step, line, loadsModel: false);
            Row residuals = WriteResiduals(step, line);
            if (!double.IsFinite(Rows.Magnitude(residuals)))
                MendEdges(step, site, line);
            Rows.Map(new ExcessResidualOp(NudgeOfGamma), residuals, _sizes, System.Stencil(line)[GridSystem.Centre], _nudges);
            total += Rows.Sum(_nudges);
        }

        return total / ((double)_grid.Lines * _grid.Count(0));
    }

    // Fills the rates, and the rows that go with them.
    private Site Evaluate(in NodeStep step, int line, bool loadsModel)
    {
        int dimension = _grid.Dimension;
        (Row own, Row later) = (System.Line(step.Values, line), System.Line(step.Later[Functions.Subject], line));
        RowBlock ofLine = _models.Slice(2 * dimension * line, 2 * dimension);
        var model = new Coefficients(ofLine.Slice(0, dimension), ofLine.From(dimension));
        for (int axis = 0; axis < dimension; axis++)
        {
            NodeWeights weights = _grid.Weights(axis, line);
            var values = new Neighbours(
                System.Line(step.Values, line - axis, axis - 1), own, System.Line(step.Values, line + axis, 1 - axis));
            Lanes.Run(new DifferenceKernel(values, weights, _jet.Delta[axis], _jet.Gamma[axis]));
            weights.State.CopyTo(_state[axis]);
        }

        Rows.Multiply(_grid.Weights(0, line).IsFree, _grid.Weights(dimension - 1, line).IsFree, _isFree);
        if (dimension == 2)
            _cross.Differentiate(step.Values, line, _jet.CrossGamma);
        Rows.Map(new NodeSizeOp(_magnitude), own, _sizes);
        Rows.Map(default(FlushRoundingOp), later, _sizes, _jet.Y);
        for (int other = 0; other < Functions.Values.Height; other++)
            System.Line(step.Later[other], line).CopyTo(Functions.Values[other]);
        if (!step.JumpTerm.IsEmpty)
            System.Line(step.JumpTerm, line).CopyTo(Functions.JumpTerm);
        if (loadsModel)
            Functions.Coefficients(step.Time, _state, model);

        var site = new Site(step.Time, _state, _jet, model);
        _hamiltonian.Evaluate(site, _rates);
        return site;
    }

    private void Begin(in NodeStep step, in Site site, int line)
    {
        Lanes.Run(new NudgeKernel(_jet.Y, _sizes, NudgeOfY, _ones, _ones, _nudges));
        _hamiltonian.SlopesInY(site, _rates, _nudges, _slopes);
        Rows.Map(new GrowthOp(MostGrowth / step.Length), _slopes.Lesser, _slopes.Greater, _growths[line]);
        for (int axis = 0; axis < _grid.Dimension; axis++)
            Terms(axis, line).AddedDiffusion.Clear();
    }

    private void AddAxis(in NodeStep step, in Site site, int axis, int line)
    {
        (AxisTerms terms, NodeWeights weights, RowBlock stencil) = (Terms(axis, line), _grid.Weights(axis, line), System.Stencil(line));
        Lanes.Run(new NudgeKernel(_jet.Delta[axis], _sizes, NudgeOfDelta, weights.Gap, _ones, _nudges));
        _hamiltonian.SlopesInDelta(site, axis, _rates, _nudges, _slopes);
        Rows.Mix(0.5, _slopes.Lesser, 0.5, _slopes.Greater, terms.Drift);

        // At a kink the greater diffusion is the one that lets a change spread, and so the quicker to converge.
        Lanes.Run(new NudgeKernel(_jet.Gamma[axis], _sizes, NudgeOfGamma, weights.Gap, weights.Gap, _nudges));
        _hamiltonian.SlopesInGamma(site, axis, _rates, _nudges, _slopes with { Greater = terms.Diffusion });
        WriteSlopeRounding(site, axis, _slopeRoundings[axis]);
        Rows.Mix(1, _slopes.Lesser, 1, _slopeRoundings[axis], _nudges);
        NoteNegative(site, weights.BendAfter, isOfPair: false);

        int reach = axis == 0 ? 1 : 3;
        var rows = new Neighbours(stencil[GridSystem.Centre - reach], stencil[GridSystem.Centre], stencil[GridSystem.Centre + reach]);
        Lanes.Run(new AxisKernel(terms, weights, _snapshot.Components[axis].Jumps.Compensator, step.Length, rows));
    }

    // At a kink the smaller covariance is taken, which suits both diffusions if either side's does.
    private void AddCross(in NodeStep step, in Site site, int line)
    {
        (Row covariances, Row first, Row second) = (_covariances, _slopeRoundings[0], _slopeRoundings[1]);
        Lanes.Run(new NudgeKernel(_jet.CrossGamma, _sizes, NudgeOfGamma, _grid.Weights(0, line).Gap, _grid.Weights(1, line).Gap, _nudges));
        _hamiltonian.SlopesInCrossGamma(site, _rates, _nudges, _slopes);
        Rows.Map(default(NearestZeroOp), _slopes.Lesser, _slopes.Greater, covariances);
        if (Rows.Magnitude(covariances) == 0)
            return;

        Rows.AddScaled(1, Terms(0, line).Diffusion, first);
        Rows.AddScaled(1, Terms(1, line).Diffusion, second);
        Rows.Map(default(DeterminantOp), first, second, covariances, _nudges);
        Rows.Multiply(_grid.Weights(0, line).PerGapAfter, _grid.Weights(1, line).PerGapAfter, first);
        NoteNegative(site, first, isOfPair: true);
        _cross.Subtract(covariances, step.Length, line);
    }

    // How far a slope in gamma may be off, given its nudges.
    private void WriteSlopeRounding(in Site site, int axis, Row target)
    {
        const double OfRates = 1e-14, OfModel = 1e-7;
        Rows.Map(default(AbsOp), _rates, target);
        Rows.Mix(OfRates, target, OfRates / _snapshot.Maturity, _sizes, target);
        Rows.Divide(target, _nudges, target);
        Rows.Map(new AddSquareOp(OfModel), site.Model.Volatility[axis], target, target);
    }

    // The margins are in the row of nudges. They count at the free nodes at which the derivative has a weight.
    private void NoteNegative(in Site site, Row weights, bool isOfPair)
    {
        if (Negative is not null || !_snapshot.Kind.ReadsGamma || !(TensorPrimitives.MinNumber<double>(_nudges) < 0))
            return;
        for (int i = 0; i < _nudges.Length && Negative is null; i++)
        {
            if (_nudges[i] < 0 && weights[i] * _isFree[i] > 0)
                Negative = NegativeDiffusion.At(site, i, Functions.Own.Functions.DriverName, isOfPair);
        }
    }

    private void HoldStencil(RowBlock stencil)
    {
        int reach = _grid.Dimension == 1 ? 1 : GridSystem.Centre;
        for (int row = GridSystem.Centre - reach; row <= GridSystem.Centre + reach; row++)
            Lanes.Run(new HoldKernel(_isFree, stencil[row], row == GridSystem.Centre ? 1 : 0));
    }

    private Row WriteResiduals(in NodeStep step, int line)
    {
        (Row residuals, Row changes) = (System.Line(System.RightSide, line), _nudges);
        Rows.Mix(1, System.Line(step.Values, line), -1, System.Line(step.Later[Functions.Subject], line), changes);
        Rows.Map(default(AddProductOp), _growths[line], changes, _rates, residuals);
        if (!step.JumpTerm.IsEmpty)
            Rows.AddScaled(1, Functions.JumpTerm, residuals);
        for (int axis = 0; axis < _grid.Dimension; axis++)
        {
            Rows.AddProduct(Terms(axis, line).AddedDrift, _jet.Delta[axis], residuals);
            Rows.AddProduct(Terms(axis, line).AddedDiffusion, _jet.Gamma[axis], residuals);
        }

        Rows.Mix(step.Length, residuals, -1, changes, residuals);
        Lanes.Run(new HoldKernel(_isFree, residuals, 0));
        return residuals;
    }

    // A function need not be defined on an edge, or at the gamma of 0 that it has there. Such a node changes as its neighbour does.
    private void MendEdges(in NodeStep step, in Site site, int line)
    {
        (Row residuals, RowBlock stencil) = (System.Line(System.RightSide, line), System.Stencil(line));
        (Row values, Row later) = (step.Values, step.Later[Functions.Subject]);
        double Change(int onLine, int node) => System.Line(values, onLine)[node] - System.Line(later, onLine)[node];
        for (int i = 0; i < residuals.Length; i++)
        {
            if (double.IsFinite(residuals[i] + stencil[GridSystem.Centre][i]))
                continue;
            int along = i == 0 ? 1 : i == _grid.Count(0) - 1 ? -1 : 0;
            int across = _grid.Dimension == 1 ? 0 : line == 0 ? 1 : line == _grid.Lines - 1 ? -1 : 0;
            if (along == 0 && across == 0)
            {
                _nudges.Clear();
                _nudges[i] = double.IsFinite(_rates[i]) ? double.NaN : _rates[i];
                Functions.ThrowAt(site, _nudges);
            }

            stencil.AsSpan2D().GetColumn(i).Clear();
            (stencil[GridSystem.Centre][i], stencil[GridSystem.Centre + along + (3 * across)][i]) = (1, -1);
            residuals[i] = Change(line + across, i + along) - Change(line, i);
        }
    }
}
