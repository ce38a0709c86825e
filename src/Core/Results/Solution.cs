using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Spaces;

namespace FastBsde;

/// <summary>
/// The result of a solve. It owns its numbers, and changes only when it is passed back to a <see cref="Solver"/> to be
/// overwritten, which is how a solve allocates nothing.
/// </summary>
public sealed class Solution
{
    private readonly Surface _surface = new();
    private readonly PlaneSurface _plane = new();
    private double[] _z0 = [], _delta = [], _gamma = [], _unknowns = [], _unknownErrors = [];
    private double _y0;
    private bool _isValid;
    private Cautions _cautions;
    private int _dropped, _isClaimed, _pastDates;
    private Settings? _settings;
    private IReadOnlyList<string>? _warnings;
    private IReadOnlyList<ExerciseRegion>? _regions;

    internal Solution()
    {
    }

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

    /// <summary>
    /// The mixed derivative of Y0 in the two components of a start. A two-dimensional solve on splines, the default, has one.
    /// </summary>
    public double? CrossGamma => Valid(Greeks.HasCrossGamma) ? Greeks.Values[Greeks.Index.CrossGamma] : null;

    /// <summary>
    /// How Y0 changes as time passes, per year, with the state and the memory held and events of time 0 still to come. It is null unless
    /// the problem is from <see cref="Problem.WithSensitivities(IEnumerable{Parameter})"/>.
    /// </summary>
    public double? Theta => Valid(Greeks.Index.Directions > 0) ? Greeks.Values[Greeks.Index.Theta] : null;

    /// <summary>
    /// The derivative of Y0 in each of <see cref="Problem.Sensitivities"/>, per unit of the parameter. Those derived from it follow.
    /// It is NaN, with a note, where the price moves only in jumps, as it does with a count.
    /// </summary>
    public IReadOnlyList<double> Sensitivities => Valid(Greeks.Sensitivities);

    /// <summary>
    /// An estimate of the absolute error of each delta, whenever there is an <see cref="Error"/>. Infinity means unknown.
    /// </summary>
    public IReadOnlyList<double>? DeltaErrors => Error is null ? null : Greeks.DeltaErrors;

    /// <summary>The same for each gamma.</summary>
    public IReadOnlyList<double>? GammaErrors => Error is null ? null : Greeks.GammaErrors;

    /// <summary>The same for each of the <see cref="Sensitivities"/>.</summary>
    public IReadOnlyList<double>? SensitivityErrors => Error is null ? null : Greeks.SensitivityErrors;

    /// <summary>The same for the <see cref="CrossGamma"/>.</summary>
    public double? CrossGammaError => Error is null || CrossGamma is null ? null : Greeks.Errors[Greeks.Index.CrossGamma];

    /// <summary>The same for <see cref="Theta"/>.</summary>
    public double? ThetaError => Error is null || Theta is null ? null : Greeks.Errors[Greeks.Index.Theta];

    /// <summary>The value at time 0 of each of <see cref="Problem.Unknowns"/>.</summary>
    public IReadOnlyList<double> Unknowns => Valid(_unknowns);

    /// <summary>An estimate of the error of each, whenever there is an <see cref="Error"/>. The tolerance holds for these too.</summary>
    public IReadOnlyList<double>? UnknownErrors => Error is null ? null : _unknownErrors;

    /// <summary>An estimate of the total of sampling, basis and time-step error in Y0; null after a solve without a search.</summary>
    public double? Error { get; private set; }

    /// <summary>The tolerance of the search that gave the <see cref="Error"/>: the one in the settings, or else the default.</summary>
    public double? Tolerance => Error is null ? null : Held?.Standing.OfPrice ?? Requested.Tolerance ?? 0;

    /// <summary>
    /// False if the search stopped before <see cref="Error"/> was within the tolerance, or the Greeks within theirs.
    /// <see cref="Warnings"/> says why. A reprice keeps the verdict of the search whose settings it holds.
    /// </summary>
    public bool Converged { get; private set; }

    /// <summary>A lower and an upper bound that hold the true price with at least 99% confidence, if the settings asked for them.</summary>
    public Interval? Bounds { get; private set; }

    /// <summary>The settings that were used, with every choice filled in. Solving with them repeats this result.</summary>
    public Settings Settings => _settings ??= Held is not { Plan: var plan } ? Requested : Requested with
    {
        Scheme = plan.Scheme,
        Basis = plan.Basis,
        Sampling = plan.Sampling,
        Forward = plan.Forward,
        Functions = plan.Functions,
        Paths = plan.Paths,
        Steps = Requested.Times is null ? plan.Steps : null,
    };

    /// <summary>Reasons to distrust the result, in words; usually none.</summary>
    public IReadOnlyList<string> Warnings => _warnings ??=
    [
        .. CautionWords.Of(_cautions, Held?.Standing ?? default, _dropped),
        .. _isValid ? GreekWords.Warnings(Greeks, Problem, Requested.GreeksTolerance, hasErrors: Error is not null) : [],
        .. _isValid ? GreekWords.OfUnread(Greeks, Problem) : [],
    ];

    /// <summary>What was done with the problem that is no reason for distrust, such as skipping dates that are past.</summary>
    public IReadOnlyList<string> Notes => _isValid ? [.. CautionWords.OfPastDates(_pastDates), .. GreekWords.Notes(Greeks, Problem)] : [];

    /// <summary>The solution at other times and states. A one-dimensional solve on wide splines, the default, has one.</summary>
    public Surface? Surface => Valid(_surface.IsPublished) ? _surface : null;

    /// <summary>The same for a two-dimensional solve on wide splines, the default.</summary>
    public PlaneSurface? Plane => Valid(_plane.IsPublished) ? _plane : null;

    /// <summary>
    /// The exercise region at each date, earliest first; for American exercise, at each step. It comes with a <see cref="Surface"/>.
    /// With events, each choice of either side has its own, under the starting memory, wherever the contract can still have that.
    /// </summary>
    public IReadOnlyList<ExerciseRegion> ExerciseRegions => _regions ??= ExerciseRegionsAt([]);

    internal Settings Requested { get; private set; } = null!;

    /// <summary>What a reprice holds. It outlasts a reprice that fails.</summary>
    internal Choice? Held { get; private set; }

    /// <summary>The numbers of a problem whose surface is still to be worked out.</summary>
    internal Snapshot? OwnSnapshot { get; set; }

    /// <summary>The same of its <see cref="Problem.AsContract"/>, if it has no events.</summary>
    internal Snapshot? ContractSnapshot { get; set; }

    /// <summary>The last such surface, whose memory the next can use.</summary>
    internal IContractSurface? KeptSurface { get; private set; }

    /// <inheritdoc cref="KeptSurface"/>
    internal IPlane? KeptPlane { get; private set; }

    /// <summary>What a reprice holds besides, on paths.</summary>
    internal Findings Findings { get; } = new();

    /// <summary>The <see cref="Snapshot.Fingerprint"/> of the solve, if its result is of a kind that can be saved.</summary>
    internal int Fingerprint { get; set; }

    internal GreekTable Greeks { get; } = new();

    /// <summary>Where a sweep that has a surface leaves it.</summary>
    internal SplineRecord Record => _surface.Record;

    /// <summary>One of the <see cref="Sensitivities"/>.</summary>
    /// <exception cref="ArgumentException">The problem does not list the parameter.</exception>
    public double SensitivityTo(Parameter parameter)
    {
        for (int i = 0; i < Problem.Sensitivities?.Count; i++)
        {
            if (Problem.Sensitivities[i] == parameter)
                return Sensitivities[i];
        }

        throw new ArgumentException("The parameter is not among those given to Problem.WithSensitivities.", nameof(parameter));
    }

    /// <summary>One of the <see cref="Unknowns"/>.</summary>
    /// <exception cref="ArgumentException">The problem does not have it.</exception>
    public double ValueOf(Unknown unknown)
    {
        for (int i = 0; i < Problem.Unknowns.Count; i++)
        {
            if (Problem.Unknowns[i] == unknown)
                return Unknowns[i];
        }

        throw new ArgumentException("The unknown is not among those given to Problem.WithUnknowns.", nameof(unknown));
    }

    /// <summary>The <see cref="ExerciseRegions"/> under another memory, with a value for each of <see cref="Problem.Memory"/>.</summary>
    public IReadOnlyList<ExerciseRegion> ExerciseRegionsAt(ReadOnlySpan<double> memory) => Surface is null ? []
        : _surface.Contract?.Regions(memory) ?? (memory.IsEmpty ? ExerciseRegion.AllOf(_surface.Record) : throw Surface.NoOtherMemory());

    /// <summary>
    /// Simulates Y on fresh paths of the model as it was solved, with its own drift. A path's value is 0 once its contract has ended.
    /// </summary>
    /// <param name="times">The times to report, ascending from 0 to maturity.</param>
    /// <param name="levels">The quantiles to report, each from 0 to 1.</param>
    /// <param name="paths">The number of paths.</param>
    /// <exception cref="InvalidProblemException">The solution has no <see cref="Surface"/>, or an argument is out of range.</exception>
    public IReadOnlyList<Exposure> SimulateExposure(IEnumerable<double> times, IEnumerable<double> levels, int paths = 16_384)
    {
        Surface surface = Surface
            ?? throw new InvalidProblemException("Exposure needs a surface, which only a one-dimensional solve on wide splines has.");
        if (Problem.Kind.IsCoupled)
            throw new InvalidProblemException("Exposure is not simulated where a drift or a volatility reads the solution.");
        (double[] allTimes, double[] allLevels) = ([.. times], [.. levels]);
        ExposureSimulation.Check(allTimes, allLevels, paths);
        return surface.Contract?.Exposures(allTimes, allLevels, paths)
            ?? new ExposureSimulation(surface, allTimes, allLevels, paths).Run(ExerciseRegions, Requested.Seed);
    }

    /// <summary>The price, its error and delta, whether it has not converged, and a line for each warning.</summary>
    public override string ToString() => _isValid ? SolutionWords.Of(this) : "no result: the last solve failed, or has not finished";

    /// <summary>Reserves this for one solve, until <see cref="Release"/>.</summary>
    internal void Claim()
    {
        if (Interlocked.Exchange(ref _isClaimed, 1) == 1)
            throw new InvalidOperationException("Another solve is writing to this solution. Give each solve its own.");
    }

    internal void Release() => Volatile.Write(ref _isClaimed, 0);

    /// <summary>Gives up the last result.</summary>
    internal void Begin(Problem problem, Settings settings, Choice? held)
    {
        Withdraw();
        (Problem, Requested, Held) = (problem, settings, held);
        (Error, Converged, Bounds, _cautions, _dropped) = (null, false, null, Cautions.None, 0);
        (_settings, _warnings, _regions) = (null, null, null);
        Findings.Hold(held is not null);
        int dimension = problem.Model.Dimension;
        if (_z0.Length != dimension)
            (_z0, _delta, _gamma) = (new double[dimension], new double[dimension], new double[dimension]);
        if (_unknowns.Length != problem.Unknowns.Count)
            (_unknowns, _unknownErrors) = (new double[problem.Unknowns.Count], new double[problem.Unknowns.Count]);
    }

    /// <summary>Leaves it without a result.</summary>
    internal void Withdraw()
    {
        _isValid = false;
        _surface.Withdraw();
        _plane.Withdraw();
    }

    /// <summary>Gives a reprice the error of a search that was right beside it, and more cautions.</summary>
    internal void Amend(double? error, Cautions cautions) => (Error, _cautions, _warnings) = (error, _cautions | cautions, null);

    /// <summary>Completes the surface from the <see cref="Record"/> of the last sweep, which had this many steps.</summary>
    internal Cautions PublishSurface(Transition transition, KeyTimes times, int steps) => _surface.Publish(transition, times, steps);

    internal void PublishSurface(IContractSurface contract, double maturity) => _surface.Publish(KeptSurface = contract, maturity);

    internal void PublishPlane(IPlane plane, double maturity) => _plane.Publish(KeptPlane = plane, maturity);

    internal void Finish(in Report report, Choice? held, Transition transition)
    {
        StartValues start = report.Outcome.Start;
        (Held, _y0, Error, Converged, Bounds) = (held, start.Y0, report.Error, report.Converged, report.Bounds);
        (_cautions, _dropped) = (report.Cautions | report.Outcome.Cautions, report.Outcome.Dropped);

        // A progress callback may have asked for these while the solve ran.
        (_settings, _warnings) = (null, null);
        _pastDates = transition.Snapshot.Contract.PastDates;
        for (int i = 0; i < _unknowns.Length; i++)
            _unknowns[i] = start.Of(i + 1).Y0;

        // A reprice has none of its own, and keeps those of its search for an implied value.
        report.UnknownErrors.Span.CopyTo(_unknownErrors);
        Array.Copy(Greeks.Values, _delta, _delta.Length);
        Array.Copy(Greeks.Values, Greeks.Index.FirstGamma, _gamma, 0, _gamma.Length);
        ref readonly CorrelationFactor factor = ref transition.Snapshot.Correlation;
        ReadOnlySpan<double> volatility = transition.OwnStartVolatility(_y0);
        for (int driver = 0; driver < _z0.Length; driver++)
        {
            _z0[driver] = 0;
            for (int j = driver; j < (factor.IsCorrelated ? _z0.Length : driver + 1); j++)
                _z0[driver] += factor[j, driver] * volatility[j] * transition.StateSlope(j) * _delta[j];
        }

        _isValid = true;
    }

    private T Valid<T>(T value) =>
        _isValid ? value : throw new InvalidOperationException("The last solve into this solution failed, so it holds no result.");
}
