namespace FastBsde.Processes;

/// <summary>A value and its derivatives in the state, at a block of points. One component has no use for the last.</summary>
internal readonly record struct Jet(Row Y, RowBlock Delta, RowBlock Gamma, Row CrossGamma)
{
    public Jet(Arena arena, int dimension, int count)
        : this(arena.Take(count), arena.Take(dimension, count), arena.Take(dimension, count), arena.Take(count))
    {
    }

    public Jet Narrowed(int count) => new(Y[..count], Delta.Narrowed(count), Gamma.Narrowed(count), CrossGamma[..count]);
}

/// <summary>Where a <see cref="Hamiltonian"/> is evaluated.</summary>
/// <param name="Time">The time.</param>
/// <param name="State">A block of states.</param>
/// <param name="Jet">The solution there.</param>
/// <param name="Model">The model's coefficients. If they follow this solution, an evaluation writes them.</param>
internal readonly record struct Site(double Time, RowBlock State, Jet Jet, Coefficients Model);

/// <summary>A function's slopes to each side of a point, which differ at a kink. Where only one side is defined, it has both.</summary>
internal readonly record struct Sides(Row Lesser, Row Greater);

/// <summary>
/// All that the diffusion and the driver together add to a value as time runs back: drift . delta + covariance : gamma / 2 + f. Its slope
/// in delta is the drift that the solution feels, and its slope in gamma is half the variance.
/// </summary>
internal sealed class Hamiltonian(Evaluator functions)
{
    private Snapshot _snapshot = null!;
    private Coefficients _movedModel;
    private RowBlock _z;
    private Row _kept, _up, _down;

    /// <summary>Whether it may be other than linear in delta and gamma.</summary>
    public bool MayBend => MayBendInDelta || MayBendInGamma;

    public Evaluator Functions => functions;

    private bool FollowsSolution => _snapshot.Kind.IsCoupled && functions.Subject == 0;

    private bool MayBendInDelta => functions.DriverTraits.ReadsGradient || (FollowsSolution && _snapshot.Coefficients.Traits.ReadsGradient);

    private bool MayBendInGamma => functions.DriverTraits.ReadsAny(DriverNeeds.Gamma);

    public void Reserve(Arena arena, Snapshot snapshot, int points)
    {
        _snapshot = snapshot;
        (_movedModel, _z) = (new Coefficients(arena, snapshot.Dimension, points), arena.Take(snapshot.Dimension, points));
        (_kept, _up, _down) = (arena.Take(points), arena.Take(points), arena.Take(points));
    }

    /// <summary>Nothing is checked, so a value may be NaN.</summary>
    public void Evaluate(in Site site, Row values)
    {
        (double time, RowBlock state, Jet jet, Coefficients model) = site;
        RowBlock z = _z.Narrowed(state.Width);
        if (FollowsSolution)
            functions.CoupledVolatility(time, state, jet.Y, model.Volatility);
        if (MayBendInDelta)
        {
            Rows.Multiply(jet.Delta, model.Volatility, z);
            _snapshot.Correlation.ToIndependent(z);
        }

        if (FollowsSolution)
            functions.CoupledDrift(time, state, jet, z, model.Drift);
        functions.WholeDriver(site, z, values);
        for (int j = 0; j < state.Height; j++)
        {
            Rows.AddProduct(model.Drift[j], jet.Delta[j], values);
            Rows.Map(default(AddDiffusionOp), model.Volatility[j], jet.Gamma[j], values, values);
        }

        if (_snapshot.PlaneCorrelation == 0)
            return;
        Covariance(model, z[0]);
        Rows.AddProduct(z[0], jet.CrossGamma, values);
    }

    /// <summary>These four take the values of an <see cref="Evaluate"/>, and how far to move the input.</summary>
    public void SlopesInY(in Site site, Row values, Row nudges, in Sides slopes) => Differ(site, site.Jet.Y, values, nudges, slopes);

    public void SlopesInDelta(in Site site, int component, Row values, Row nudges, in Sides slopes)
    {
        if (MayBendInDelta)
        {
            Differ(site, site.Jet.Delta[component], values, nudges, slopes);
            return;
        }

        site.Model.Drift[component].CopyTo(slopes.Lesser);
        slopes.Lesser.CopyTo(slopes.Greater);
    }

    public void SlopesInGamma(in Site site, int component, Row values, Row nudges, in Sides slopes)
    {
        if (MayBendInGamma)
        {
            Differ(site, site.Jet.Gamma[component], values, nudges, slopes);
            return;
        }

        Rows.Multiply(site.Model.Volatility[component], site.Model.Volatility[component], slopes.Lesser);
        Rows.Scale(slopes.Lesser, 0.5, slopes.Lesser);
        slopes.Lesser.CopyTo(slopes.Greater);
    }

    public void SlopesInCrossGamma(in Site site, Row values, Row nudges, in Sides slopes)
    {
        if (MayBendInGamma)
        {
            Differ(site, site.Jet.CrossGamma, values, nudges, slopes);
            return;
        }

        Covariance(site.Model, slopes.Lesser);
        slopes.Lesser.CopyTo(slopes.Greater);
    }

    private void Covariance(in Coefficients model, Row target)
    {
        Rows.Multiply(model.Volatility[0], model.Volatility[1], target);
        Rows.Scale(target, _snapshot.PlaneCorrelation, target);
    }

    private void Differ(in Site site, Row input, Row values, Row nudges, in Sides slopes)
    {
        int count = input.Length;
        Site moved = FollowsSolution ? site with { Model = _movedModel.Narrowed(count) } : site;
        input.CopyTo(_kept);
        Rows.Mix(1, _kept, 1, nudges, input);
        Evaluate(moved, _up[..count]);
        Rows.Mix(1, _kept, -1, nudges, input);
        Evaluate(moved, _down[..count]);
        _kept[..count].CopyTo(input);
        Lanes.Run(new SlopeKernel(_down, values, _up, nudges, slopes));
    }

    /// <summary>z + x^2 y / 2.</summary>
    private readonly struct AddDiffusionOp : ITernaryOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y, TV z)
            where TV : struct, ILanes<TV> => TV.Fma(x * x * 0.5, y, z);
    }

    private readonly struct SlopeKernel(Row below, Row values, Row above, Row nudges, Sides slopes) : IKernel
    {
        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            for (int i = 0; i < slopes.Lesser.Length; i += TV.Count)
            {
                TV value = Lanes.Load<TV>(values, i), perNudge = 1.0 / Lanes.Load<TV>(nudges, i);
                TV up = (Lanes.Load<TV>(above, i) - value) * perNudge, down = (value - Lanes.Load<TV>(below, i)) * perNudge;
                up = default(FiniteOrOp).Apply(up, down);
                down = default(FiniteOrOp).Apply(down, up);
                Lanes.Store(TV.IfLess(up, down, up, down), slopes.Lesser, i);
                Lanes.Store(TV.IfLess(up, down, down, up), slopes.Greater, i);
            }
        }
    }
}
