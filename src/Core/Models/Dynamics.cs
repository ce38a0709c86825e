namespace FastBsde;

/// <summary>
/// A problem's numbers as one solve sees them. The solver works in coordinates: the logarithm of a Black-Scholes spot
/// under the exact step, and the state itself otherwise. A gradient is in coordinates; delta is in the state.
/// </summary>
internal sealed unsafe class Dynamics
{
    private readonly Arena _arena = new();
    private double* _factor;

    public Problem Problem { get; private set; } = null!;

    public int Dimension { get; private set; }

    public double Maturity { get; private set; }

    /// <summary>Whether coordinates are a Brownian motion with constant <see cref="Drift"/> and <see cref="Volatility"/>.</summary>
    public bool IsGaussian { get; private set; }

    public bool IsLogarithmic { get; private set; }

    public bool IsCorrelated { get; private set; }

    public DriverNeeds Needs { get; private set; }

    public bool ExercisesAtMaturity { get; private set; }

    public double* Start { get; private set; }

    /// <summary>The start, in coordinates.</summary>
    public double* Origin { get; private set; }

    public double* Drift { get; private set; }

    /// <summary>The coordinates' volatility: constant for a Gaussian state, and that at the start otherwise.</summary>
    public double* Volatility { get; private set; }

    public double* LowerBound { get; private set; }

    /// <summary>1 for a component whose volatility does not vanish at its lower bound, else 0.</summary>
    public double* Reflects { get; private set; }

    /// <summary>The driver's slope in the gradient that has been moved into <see cref="Drift"/>; see <see cref="LinearPart"/>.</summary>
    public double* Shift { get; private set; }

    /// <summary>Whether any <see cref="Shift"/> is not 0.</summary>
    public bool IsShifted { get; set; }

    /// <summary>The driver's slope in Y that is applied as an exact growth factor; see <see cref="LinearPart"/>.</summary>
    public double Growth { get; set; }

    /// <summary>The speed, in coordinates, at which the rest of the driver can carry information.</summary>
    public double Transport { get; set; }

    /// <summary>Whether some direction of the state gets no noise at the start.</summary>
    public bool IsDegenerate
    {
        get
        {
            for (int j = 0; j < Dimension; j++)
            {
                if (Volatility[j] * Factor(j, j) == 0)
                    return true;
            }

            return false;
        }
    }

    public double Factor(int row, int column) => IsCorrelated ? _factor[(row * Dimension) + column] : (row == column ? 1 : 0);

    public void Load(Problem problem, bool exact)
    {
        Model model = problem.Model;
        (Problem, Dimension, Maturity) = (problem, model.Dimension, problem.Maturity.NotNegative("maturity"));
        (IsGaussian, IsLogarithmic) = (exact, exact && model.ExactStep == ExactStep.Logarithmic);
        (Growth, Transport, IsShifted, IsCorrelated, Needs) = (0, 0, false, false, problem.Driver.Needs);
        ExercisesAtMaturity = problem.Exercise?.AllowsMaturity(Maturity) == true;
        _arena.Lay(this, static (_, dynamics) => dynamics.Reserve());
        for (int j = 0; j < Dimension; j++)
        {
            (Start[j], Drift[j], Volatility[j], LowerBound[j]) = model.Describe(j);
            Origin[j] = IsLogarithmic ? Math.Log(Start[j]) : Start[j];
        }

        model.Correlation?.Factor(Dimension, new Span<double>(_factor, Dimension * Dimension));
        for (int j = 1; j < Dimension && model.Correlation is not null; j++)
            IsCorrelated |= new Span<double>(_factor + (j * Dimension), j).ContainsAnyExcept(0.0);
    }

    public void ToState(double* coordinates, double* state, int count)
    {
        if (IsLogarithmic)
        {
            Rows.Map(default(ExpOp), coordinates, coordinates, state, Dimension * count);
            return;
        }

        for (int j = 0; j < Dimension; j++)
            Rows.Clamp(coordinates + (j * count), LowerBound[j], double.PositiveInfinity, state + (j * count), count);
    }

    /// <summary>Mixes independent drivers into the model's correlated ones. The target may be the source.</summary>
    public void Correlate(double* independent, double* target, int count)
    {
        if (!IsCorrelated && independent != target)
            Rows.Copy(independent, target, Dimension * count);
        for (int j = Dimension - 1; j >= 0 && IsCorrelated; j--)
            Rows.Filter(independent, count, _factor + (j * Dimension), j + 1, target + (j * count), count);
    }

    /// <summary>Turns exposures to the correlated drivers into exposures to the independent ones, in place.</summary>
    public void ToIndependent(double* exposures, int count)
    {
        double* column = stackalloc double[Dimension];
        for (int j = 0; j < Dimension && IsCorrelated; j++)
            Rows.Filter(exposures + (j * count), count, ColumnFrom(j, 1, column), Dimension - j, exposures + (j * count), count);
    }

    /// <summary>The inverse of <see cref="ToIndependent"/>, with 0 for a driver that adds nothing.</summary>
    public void ToCorrelated(double* exposures, int count)
    {
        double* column = stackalloc double[Dimension];
        for (int j = Dimension - 1; j >= 0 && IsCorrelated; j--)
        {
            double inverse = Factor(j, j) > 0 ? 1 / Factor(j, j) : 0;
            ColumnFrom(j, -inverse, column)[0] = inverse;
            Rows.Filter(exposures + (j * count), count, column, Dimension - j, exposures + (j * count), count);
        }
    }

    /// <summary>Multiplies each row by its component's <see cref="Volatility"/>.</summary>
    public void TimesVolatility(double* source, double* target, int count)
    {
        for (int j = 0; j < Dimension; j++)
            Rows.Affine(source + (j * count), Volatility[j], 0, target + (j * count), count);
    }

    /// <summary>Turns Z into the gradient that has it, in place, for a Gaussian state or at the start.</summary>
    public void ZToGradient(double* z, int count)
    {
        ToCorrelated(z, count);
        for (int j = 0; j < Dimension; j++)
            Rows.Affine(z + (j * count), Volatility[j] != 0 ? 1 / Volatility[j] : 0, 0, z + (j * count), count);
    }

    /// <summary>The Gaussian coordinates at a time, where the independent drivers are at scale * drivers.</summary>
    public void ToCoordinates(double time, double scale, double* drivers, double* coordinates, int count)
    {
        if (IsCorrelated)
            Correlate(drivers, coordinates, count);
        for (int j = 0; j < Dimension; j++)
            Rows.Affine((IsCorrelated ? coordinates : drivers) + (j * count), scale * Volatility[j], Origin[j] + (Drift[j] * time), coordinates + (j * count), count);
    }

    /// <summary>Repeats one value for each component along its row.</summary>
    public void Broadcast(double* point, double* target, int count)
    {
        for (int j = 0; j < Dimension; j++)
            Rows.Fill(target + (j * count), point[j], count);
    }

    private double* ColumnFrom(int j, double scale, double* column)
    {
        for (int i = j; i < Dimension; i++)
            column[i - j] = scale * _factor[(i * Dimension) + j];
        return column;
    }

    private void Reserve()
    {
        Start = _arena.Take(Dimension);
        Origin = _arena.Take(Dimension);
        Drift = _arena.Take(Dimension);
        Volatility = _arena.Take(Dimension);
        LowerBound = _arena.Take(Dimension);
        Reflects = _arena.Take(Dimension);
        Shift = _arena.Take(Dimension);
        _factor = _arena.Take(Problem.Model.Correlation is null ? 0 : Dimension * Dimension);
    }
}
