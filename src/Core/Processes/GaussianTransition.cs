using FastBsde.Problems;

namespace FastBsde.Processes;

/// <summary>The exact step of a state whose coordinates are a Brownian motion with constant drift and volatility.</summary>
internal sealed class GaussianTransition : Transition
{
    private Row _drift;

    /// <summary>Whether a coordinate is the logarithm of its component, and not the component itself.</summary>
    public bool IsLogarithmic { get; private set; }

    /// <summary>The coordinates' drift, with any that has been added.</summary>
    public ReadOnlySpan<double> Drift => _drift;

    public ReadOnlySpan<double> Volatility => StartVolatility;

    public override bool HasStepError => false;

    public override bool VariesInTime => false;

    public override bool TakesExtraDrift => true;

    public override Func<Transition> Factory => static () => new GaussianTransition();

    public override void AddDrift(ReadOnlySpan<double> extra)
    {
        for (int j = 0; j < _drift.Length; j++)
            _drift[j] += extra[j];
    }

    public override double LowestCoordinate(int component) => double.NegativeInfinity;

    public override bool Admits(double state) => !IsLogarithmic || state > 0;

    public override double StateSlope(int component) => IsLogarithmic ? Snapshot.Start[component] : 1;

    public override (double Delta, double Gamma) ToStateDerivatives(int component, double slope, double curvature)
    {
        double state = Snapshot.Start[component];
        return IsLogarithmic ? (slope / state, (curvature - slope) / (state * state)) : (slope, curvature);
    }

    public override void ToState(RowBlock coordinates, RowBlock state)
    {
        if (IsLogarithmic)
            Rows.Exp(coordinates, state);
        else
            coordinates.CopyTo(state);
    }

    public override RowBlock ToDelta(RowBlock gradient, RowBlock state, RowBlock scratch)
    {
        if (!IsLogarithmic)
            return gradient;
        Rows.Divide(gradient, state, scratch);
        return scratch;
    }

    public override void DeltaToGradient(RowBlock delta, RowBlock state)
    {
        if (IsLogarithmic)
            Rows.Multiply(delta, state, delta);
    }

    public override bool NeedsStateFor(Traits driver) => driver.ReadsAny(DriverNeeds.State | DriverNeeds.Delta | DriverNeeds.Drift);

    public override void LoadCoefficients(Evaluator functions, double time, RowBlock state, in Coefficients coefficients, bool withDrift)
    {
        if (withDrift)
            functions.Coefficients(time, state, coefficients);
    }

    public override void TimesVolatility(RowBlock source, in Coefficients coefficients, RowBlock target)
    {
        for (int j = 0; j < target.Height; j++)
            Rows.Scale(source[j], Volatility[j], target[j]);
    }

    public override void OverVolatility(RowBlock rows, in Coefficients coefficients) => OverStartVolatility(rows);

    public override void FinishStep(RowBlock coordinates, in Coefficients coefficients, double length)
    {
        for (int j = 0; j < coordinates.Height; j++)
            Rows.Affine(coordinates[j], 1, _drift[j] * length, coordinates[j]);
    }

    /// <summary>The coordinates at a time, where the independent drivers are at scale * drivers.</summary>
    public void ToCoordinates(double time, double scale, RowBlock drivers, RowBlock coordinates)
    {
        RowBlock correlated = Snapshot.Correlation.Correlate(drivers, coordinates);
        for (int j = 0; j < coordinates.Height; j++)
            Rows.Affine(correlated[j], scale * Volatility[j], Origin[j] + (_drift[j] * time), coordinates[j]);
    }

    protected override void Reserve(Arena arena) => _drift = arena.Take(Dimension);

    protected override void ReadStart(Span<double> origin, Span<double> volatility)
    {
        IsLogarithmic = Snapshot.ExactStep == ExactStep.Logarithmic;
        Snapshot.GaussianDrift.CopyTo(_drift);
        Snapshot.GaussianVolatility.CopyTo(volatility);
        for (int j = 0; j < Dimension; j++)
            origin[j] = IsLogarithmic ? Math.Log(Snapshot.Start[j]) : Snapshot.Start[j];
    }
}
