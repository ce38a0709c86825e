using FastBsde.Problems;

namespace FastBsde.Processes;

/// <summary>A model's drift and volatility at a block of states, in units of the state.</summary>
internal readonly record struct Coefficients(RowBlock Drift, RowBlock Volatility)
{
    public Coefficients(Arena arena, int dimension, int count)
        : this(arena.Take(dimension, count), arena.Take(dimension, count))
    {
    }

    public Coefficients Narrowed(int count) => new(Drift.Narrowed(count), Volatility.Narrowed(count));
}

/// <summary>One step of a block of paths.</summary>
/// <param name="Time">When it starts.</param>
/// <param name="Length">How long it is.</param>
/// <param name="Coefficients">What <see cref="Transition.LoadCoefficients"/> has written for the paths.</param>
/// <param name="Scratch">The worker's own, which lasts from <see cref="Transition.Shake"/> to the end of the step.</param>
internal readonly record struct PathStep(double Time, double Length, Coefficients Coefficients, Row Scratch);

/// <summary>
/// How the state moves over one step. It does so in coordinates of the transition's choosing, such as the logarithm of a
/// spot. A gradient is in coordinates; delta is in the state.
/// </summary>
internal abstract class Transition
{
    private readonly Arena _arena = new();
    private Row _origin, _startVolatility;

    public Snapshot Snapshot { get; private set; } = null!;

    public int Dimension => Snapshot.Dimension;

    /// <summary>The start, in coordinates.</summary>
    public ReadOnlySpan<double> Origin => _origin;

    /// <summary>The coordinates' drift at the start, with any that has been added.</summary>
    public Row StartDrift { get; private set; }

    /// <summary>The coordinates' volatility at the start.</summary>
    public ReadOnlySpan<double> StartVolatility => _startVolatility;

    /// <summary>Whether some direction of the state gets no noise at the start.</summary>
    public bool IsDegenerate { get; private set; }

    /// <summary>Whether a coordinate is the logarithm of its component, and not the component itself.</summary>
    public bool IsLogarithmic { get; protected set; }

    /// <summary>Whether any component <see cref="ArrivesAbruptly"/>.</summary>
    public bool HasAbruptBound { get; private set; }

    /// <summary>Whether a lower bound reflects for only part of the time, which no step allows for.</summary>
    public virtual bool BoundChanges => false;

    /// <summary>Whether a path's step has an error of first order in its length. If not, one step of any length serves.</summary>
    public abstract bool HasStepError { get; }

    /// <summary>Whether it has no error at all, not even from integrating over time.</summary>
    public virtual bool IsExactInTime => !HasStepError;

    /// <summary>Whether it only stands in for a state that the solution moves, so that no value can be taken from its steps.</summary>
    public virtual bool StandsIn => false;

    /// <summary>Whether the coordinates at any time follow from where the drivers are then.</summary>
    public virtual bool IsBrownian => false;

    /// <summary>The length of <see cref="PathStep.Scratch"/>.</summary>
    public virtual long StepScratchLength => 0;

    /// <summary>Whether the law of a step may depend on when it starts.</summary>
    public abstract bool VariesInTime { get; }

    /// <summary>Whether <see cref="AddDrift(ReadOnlySpan{double})"/> is possible.</summary>
    public virtual bool TakesExtraDrift => false;

    /// <summary>Makes another transition of this kind, without holding on to this one.</summary>
    public abstract Func<Transition> Factory { get; }

    public void Load(Snapshot snapshot)
    {
        Snapshot = snapshot;
        _arena.Lay(this, static (arena, transition) =>
        {
            transition._origin = arena.Take(transition.Dimension);
            transition.StartDrift = arena.Take(transition.Dimension);
            transition._startVolatility = arena.Take(transition.Dimension);
            transition.Reserve(arena);
        });
        ReadStart(_origin, StartDrift, _startVolatility);
        (IsDegenerate, HasAbruptBound) = (false, false);
        for (int j = 0; j < Dimension; j++)
        {
            IsDegenerate |= _startVolatility[j] * snapshot.Correlation[j, j] == 0;
            HasAbruptBound |= ArrivesAbruptly(j);
        }
    }

    /// <summary>The model's own <see cref="StartVolatility"/>, given the value there.</summary>
    public virtual ReadOnlySpan<double> OwnStartVolatility(double value) => StartVolatility;

    /// <summary>The coefficients by which it moves, unchecked, for a caller with scratch of its own.</summary>
    public virtual void WriteCoefficients(Row scratch, double time, RowBlock state, in Coefficients target) =>
        Evaluator.Coefficients(Snapshot, scratch, time, state, target);

    /// <summary>Adds a constant drift to the coordinates, until the next <see cref="Load"/>.</summary>
    public virtual void AddDrift(ReadOnlySpan<double> extra) => throw new NotSupportedException();

    /// <summary>Adds that drift to the model's own, in units of the state.</summary>
    public virtual void IncludeExtraDrift(RowBlock state, RowBlock drift)
    {
    }

    /// <summary>Whether a component is mirrored in its lower bound, because it has volatility there.</summary>
    public virtual bool Reflects(int component) => false;

    /// <summary>Whether a component that is on its lower bound moves off it again.</summary>
    public virtual bool LeavesBound(int component) => false;

    /// <summary>Whether a component can reach its lower bound, and then stays there.</summary>
    public virtual bool Absorbs(int component) => false;

    /// <summary>Whether it also keeps its volatility until it is nearly there, so that a step is apt to pass the bound.</summary>
    public virtual bool ArrivesAbruptly(int component) => false;

    public virtual double LowestCoordinate(int component) => Snapshot.LowerBound[component];

    /// <summary>Whether a state of the first component has a coordinate.</summary>
    public virtual bool Admits(double state) => state >= Snapshot.LowerBound[0];

    /// <summary>The derivative of a component in its coordinate, at the start.</summary>
    public virtual double StateSlope(int component) => 1;

    /// <summary>Its second derivative.</summary>
    public virtual double StateCurvature(int component) => 0;

    /// <summary>Delta and gamma at the start, from the first two derivatives in a coordinate.</summary>
    public virtual (double Delta, double Gamma) ToStateDerivatives(int component, double slope, double curvature) => (slope, curvature);

    public virtual void ToState(RowBlock coordinates, RowBlock state)
    {
        for (int j = 0; j < state.Height; j++)
            Rows.Clamp(coordinates[j], Snapshot.LowerBound[j], double.PositiveInfinity, state[j]);
    }

    /// <summary>The inverse of <see cref="ToState"/>, for one row.</summary>
    public virtual void ToCoordinates(Row states, Row coordinates) => states.CopyTo(coordinates);

    /// <inheritdoc cref="ToCoordinates"/>
    public virtual double ToCoordinate(double state) => state;

    /// <summary>Returns delta, which is in the scratch unless it is the gradient itself.</summary>
    public virtual RowBlock ToDelta(RowBlock gradient, RowBlock state, RowBlock scratch) => gradient;

    /// <summary>The inverse of <see cref="ToDelta"/>, in place.</summary>
    public virtual void DeltaToGradient(RowBlock delta, RowBlock state)
    {
    }

    /// <summary>Whether the state is needed to work out the inputs that a driver reads.</summary>
    public abstract bool NeedsStateFor(Traits driver);

    /// <summary>Writes whichever coefficients the methods below need at these states, and the drift too if it is asked for.</summary>
    public abstract void LoadCoefficients(Evaluator functions, double time, RowBlock state, in Coefficients coefficients, bool withDrift);

    /// <summary>Multiplies each row by its coordinate's volatility.</summary>
    public virtual void TimesVolatility(RowBlock source, in Coefficients coefficients, RowBlock target) =>
        Rows.Multiply(source, coefficients.Volatility, target);

    /// <summary>Divides each row by its coordinate's volatility, in place, with 0 where there is none.</summary>
    public virtual void OverVolatility(RowBlock rows, in Coefficients coefficients) =>
        Rows.Map(new RatioOrZeroOp(0), rows, coefficients.Volatility, rows);

    /// <summary>Writes the random part of the coordinates' change, from the independent drivers' increments.</summary>
    public virtual void Shake(in PathStep step, RowBlock increments, RowBlock noise) =>
        TimesVolatility(Snapshot.Correlation.Correlate(increments, noise), step.Coefficients, noise);

    /// <summary>Writes the derivative of a step's log density in its start, with the coefficients held as they are.</summary>
    public virtual void Score(in PathStep step, RowBlock increments, RowBlock scores)
    {
        Rows.Scale(increments, 1 / step.Length, scores);
        Snapshot.Correlation.ToCorrelated(scores);
        OverVolatility(scores, step.Coefficients);
    }

    /// <summary>What reversion leaves of a move in a coordinate after some time.</summary>
    public virtual double Decay(int component, double length) => 1;

    /// <summary>A coordinate's standard deviation at maturity, if its volatility stayed as it starts.</summary>
    public virtual double UsualDeviation(int component) => Math.Abs(_startVolatility[component]) * Math.Sqrt(Snapshot.Maturity);

    /// <summary>Moves coordinates over the step that has this noise, but for any jumps.</summary>
    public abstract void FinishStep(in PathStep step, RowBlock noise, RowBlock coordinates);

    /// <summary>Applies jumps in a component's logarithm to its coordinates. The sizes may be overwritten.</summary>
    public abstract void Jump(Row coordinates, Row sizes);

    /// <summary>The normal law of a single coordinate after the step, for paths that are not <see cref="IsBrownian"/>.</summary>
    public virtual void NextLaw(in PathStep step, RowBlock coordinates, RowBlock mean, RowBlock deviation)
    {
        Rows.Mix(1, coordinates, step.Length, step.Coefficients.Drift, mean);
        Rows.Scale(step.Coefficients.Volatility, Math.Sqrt(step.Length), deviation);
    }

    /// <summary>Turns Z into the gradient that has it at the start, in place.</summary>
    public void ZToGradientAtStart(RowBlock z)
    {
        Snapshot.Correlation.ToCorrelated(z);
        OverStartVolatility(z);
    }

    protected abstract void Reserve(Arena arena);

    protected abstract void ReadStart(Span<double> origin, Span<double> drift, Span<double> volatility);

    protected void OverStartVolatility(RowBlock rows)
    {
        for (int j = 0; j < rows.Height; j++)
            Rows.Scale(rows[j], _startVolatility[j] != 0 ? 1 / _startVolatility[j] : 0, rows[j]);
    }
}
