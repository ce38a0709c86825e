using FastBsde.Problems;
using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>A transition, with the classes that carry it out in each kind of space. This is the one place that knows them all.</summary>
internal sealed class ForwardMethod
{
    private readonly Lazy<ISplineStep> _splineStep;
    private readonly Lazy<PathStore> _paths;

    private ForwardMethod(Forward name, Transition transition, Func<ISplineStep> splineStep, Func<PathStore> paths) =>
        (Name, Transition, _splineStep, _paths) = (name, transition, new(splineStep, isThreadSafe: false), new(paths, isThreadSafe: false));

    public Forward Name { get; }

    public Transition Transition { get; }

    public ISplineStep SplineStep => _splineStep.Value;

    public PathStore Paths => _paths.Value;

    public static Forward NameFor(Settings settings, Snapshot snapshot) => settings.Forward switch
    {
        Forward.Exact when snapshot.ExactStep == ExactStep.None =>
            throw new InvalidProblemException(
                "forward is exact, but only Brownian motion and Black-Scholes have an exact step. Use euler."),
        Forward given => given,
        null => snapshot.ExactStep == ExactStep.None ? Forward.Euler : Forward.Exact,
    };

    public static ForwardMethod Create(Forward name, Workers workers) => name == Forward.Exact ? Gaussian() : Euler(workers);

    private static ForwardMethod Gaussian()
    {
        var transition = new GaussianTransition();
        return new ForwardMethod(Forward.Exact, transition, () => new GaussianSplineStep(transition), () => new BridgedPaths(transition));
    }

    private static ForwardMethod Euler(Workers workers)
    {
        var transition = new EulerTransition();
        return new ForwardMethod(
            Forward.Euler, transition, () => new EulerSplineStep(transition), () => new SimulatedPaths(workers, transition));
    }
}
