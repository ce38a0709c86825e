namespace FastBsde;

/// <summary>
/// The result of a solve. It owns its numbers, and changes only when it is passed back to a <see cref="Solver"/> to be
/// overwritten, which is how a solve allocates nothing.
/// </summary>
public sealed class Solution
{
    private readonly Surface _surface;
    private double[] _z0 = [], _delta = [], _gamma = [];
    private double _y0;
    private bool _isValid, _hasSurface;
    private Settings? _settings;
    private IReadOnlyList<string>? _warnings;
    private IReadOnlyList<ExerciseRegion>? _regions;

    internal Solution() => _surface = new Surface(Layers);

    /// <summary>The problem that was solved.</summary>
    public Problem Problem { get; private set; } = null!;

    /// <summary>The value at time 0: the price.</summary>
    /// <exception cref="InvalidOperationException">The last solve into this solution failed.</exception>
    public double Y0 => Valid(_y0);

    /// <summary>Y's exposure to each independent Brownian driver at time 0.</summary>
    public IReadOnlyList<double> Z0 => Valid(_z0);

    /// <summary>The derivative of Y0 in each component of the start, all else held: the units held in a hedge.</summary>
    public IReadOnlyList<double> Delta => Valid(_delta);

    /// <summary>The second derivative of Y0 in each component of the start.</summary>
    public IReadOnlyList<double> Gamma => Valid(_gamma);

    /// <summary>An estimate of the total of sampling, basis and time-step error in Y0; null after a solve without a search.</summary>
    public double? Error { get; internal set; }

    /// <summary>False if the search stopped before <see cref="Error"/> was within the tolerance. <see cref="Warnings"/> says why.</summary>
    public bool Converged { get; internal set; }

    /// <summary>A lower and an upper bound that hold the true price with at least 99% confidence, if the settings asked for them.</summary>
    public Interval? Bounds { get; internal set; }

    /// <summary>The settings that were used, with every choice filled in. Solving with them repeats this result.</summary>
    public Settings Settings => _settings ??= !Plan.IsComplete ? Requested : Requested with
    {
        Scheme = Plan.Scheme,
        Basis = Plan.Basis,
        Sampling = Plan.Sampling,
        Forward = Plan.Forward,
        Functions = Plan.Functions,
        Paths = Plan.Paths,
        Steps = Requested.Times is null ? Plan.Steps : null,
    };

    /// <summary>Reasons to distrust the result, in words; usually none.</summary>
    public IReadOnlyList<string> Warnings => _warnings ??= CautionWords.Of(Cautions, Dropped);

    /// <summary>The solution at other times and states. A one-dimensional solve on wide splines, the default, has one.</summary>
    public Surface? Surface => Valid(_hasSurface) ? _surface : null;

    /// <summary>The exercise region at each date, earliest first; for American exercise, at each step. It comes with a <see cref="Surface"/>.</summary>
    public IReadOnlyList<ExerciseRegion> ExerciseRegions => _regions ??= Valid(_hasSurface) ? Regions.ToRegions() : [];

    internal Settings Requested { get; private set; } = null!;

    internal Plan Plan { get; private set; }

    internal Cautions Cautions { get; set; }

    internal int Dropped { get; private set; }

    internal SurfaceLayers Layers { get; } = new();

    internal RegionLog Regions { get; } = new();

    /// <summary>Simulates Y on fresh paths of the model, with its own drift. A path's value is 0 once it has been exercised.</summary>
    /// <remarks>The problem's parameters must be as they were solved.</remarks>
    /// <param name="times">The times to report, ascending from 0 to maturity.</param>
    /// <param name="levels">The quantiles to report, each from 0 to 1.</param>
    /// <param name="paths">The number of paths.</param>
    /// <exception cref="InvalidProblemException">The solution has no <see cref="Surface"/>, or an argument is out of range.</exception>
    public IReadOnlyList<Exposure> SimulateExposure(IEnumerable<double> times, IEnumerable<double> levels, int paths = 16_384) =>
        ExposureSimulation.Run(this, [.. times], [.. levels], paths);

    internal void Begin(Problem problem, Settings settings, in Plan held)
    {
        (Problem, Requested, Plan, _isValid, _hasSurface) = (problem, settings, held, false, false);
        (Error, Converged, Bounds, Cautions, _settings, _warnings, _regions) = (null, false, null, Cautions.None, null, null, null);
        int dimension = problem.Model.Dimension;
        if (_z0.Length != dimension)
            (_z0, _delta, _gamma) = (new double[dimension], new double[dimension], new double[dimension]);
    }

    internal void PublishSurface(LineMap map, Interval trusted, double lastTime, Dynamics dynamics)
    {
        _surface.Publish(map, trusted, lastTime, dynamics);
        _hasSurface = true;
    }

    internal unsafe void Finish(in Plan plan, Outcome outcome, Dynamics dynamics)
    {
        (Plan, _y0, Dropped, _isValid) = (plan, outcome.Y0, outcome.Dropped, true);
        Cautions |= outcome.Cautions;
        outcome.Delta.CopyTo(_delta, 0);
        outcome.Gamma.CopyTo(_gamma, 0);
        for (int driver = 0; driver < _z0.Length; driver++)
        {
            _z0[driver] = 0;
            for (int j = driver; j < (dynamics.IsCorrelated ? _z0.Length : driver + 1); j++)
                _z0[driver] += dynamics.Factor(j, driver) * dynamics.Volatility[j] * (dynamics.IsLogarithmic ? dynamics.Start[j] : 1) * _delta[j];
        }
    }

    private T Valid<T>(T value) => _isValid ? value : throw new InvalidOperationException("The last solve into this solution failed, so it holds no result.");
}
