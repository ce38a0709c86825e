using FastBsde.Problems;

namespace FastBsde.Processes;

/// <summary>The exact step of a state whose coordinates are a Brownian motion with constant drift and volatility.</summary>
internal sealed class BrownianTransition : GaussianTransition
{
    public override bool IsBrownian => true;

    public override bool VariesInTime => false;

    public override Func<Transition> Factory => static () => new BrownianTransition();

    public override GaussianStep StepOfFirst(double time, double length) =>
        new(Decay: 1, StartDrift[0] * length, StartVolatility[0] * Math.Sqrt(length));

    public override GaussianCourse CourseOfFirst()
    {
        (_, double travel, double deviation) = StepOfFirst(0, Snapshot.Maturity);
        return new GaussianCourse(new Interval(travel, travel).Hull(default), deviation, StartVolatility[0]);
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
            Rows.Scale(source[j], StartVolatility[j], target[j]);
    }

    public override void OverVolatility(RowBlock rows, in Coefficients coefficients) => OverStartVolatility(rows);

    public override void FinishStep(in PathStep step, RowBlock noise, RowBlock coordinates)
    {
        Rows.AddScaled(1, noise, coordinates);
        for (int j = 0; j < coordinates.Height; j++)
            Rows.Affine(coordinates[j], 1, StartDrift[j] * step.Length, coordinates[j]);
    }

    /// <summary>The coordinates at a time, where the independent drivers are at scale * drivers.</summary>
    public void ToCoordinates(double time, double scale, RowBlock drivers, RowBlock coordinates)
    {
        RowBlock correlated = Snapshot.Correlation.Correlate(drivers, coordinates);
        for (int j = 0; j < coordinates.Height; j++)
            Rows.Affine(correlated[j], scale * StartVolatility[j], Origin[j] + (StartDrift[j] * time), coordinates[j]);
    }
}
