using FastBsde.Problems;
using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>A transition, with the classes that carry it out in each kind of space under one value of <see cref="Forward"/>.</summary>
internal sealed class ForwardMethod(Forward name, Transition transition, Func<ISplineStep> splineStep, Func<PathStore> paths)
{
    private readonly Lazy<ISplineStep> _splineStep = new(splineStep, isThreadSafe: false);
    private readonly Lazy<PathStore> _paths = new(paths, isThreadSafe: false);

    public Forward Name => name;

    public Transition Transition => transition;

    public ISplineStep SplineStep => _splineStep.Value;

    /// <summary>Makes another such step, for another mesh.</summary>
    public Func<ISplineStep> NewSplineStep => splineStep;

    public PathStore Paths => _paths.Value;

    /// <summary>Whether a step has an error of first order in its length.</summary>
    public bool HasFirstOrderError => name == Forward.Euler || transition.StandsIn;

    /// <summary>Whether a step has no error at all, if it ends at every switch.</summary>
    public bool IsExactInTime => name == Forward.Exact && transition.IsExactInTime;

    /// <summary>Whether steps of one length share work that is worth saving.</summary>
    public bool PrefersEvenSteps => name == Forward.Generator;
}

/// <summary>Makes each transition and method when it is first needed, and keeps it. This is the one place that knows them all.</summary>
internal sealed class ForwardMethods(Workers workers)
{
    private readonly List<ForwardMethod> _methods = [];
    private Transition? _euler, _brownian, _integrated, _envelope;

    /// <summary>How paths move. The generator is for splines alone, and leaves them the best step that the model has.</summary>
    public Transition TransitionFor(Forward? given, Snapshot snapshot)
    {
        if (snapshot.Kind.MovesState)
            return _envelope ??= new EnvelopeTransition();
        if (given == Forward.Exact && snapshot.ExactStep == ExactStep.None)
        {
            throw new InvalidProblemException(
                "forward is exact, but only Brownian motion, Black-Scholes and Ornstein-Uhlenbeck have an exact step. "
                + "Use generator or euler.");
        }

        return given == Forward.Euler || snapshot.ExactStep == ExactStep.None ? _euler ??= new EulerTransition()
            : snapshot.IsPlainBrownian ? _brownian ??= new BrownianTransition()
            : _integrated ??= new IntegratedTransition();
    }

    public ForwardMethod For(Forward name, Transition transition)
    {
        foreach (ForwardMethod known in _methods)
        {
            if (known.Name == name && known.Transition == transition)
                return known;
        }

        _methods.Add(Create(name, transition));
        return _methods[^1];
    }

    private ForwardMethod Create(Forward name, Transition transition) => new(
        name,
        transition,
        () => name switch
        {
            _ when transition.StandsIn => new MonotoneSplineStep(transition, workers.Leader.Functions),
            Forward.Exact => new GaussianSplineStep((GaussianTransition)transition),
            Forward.Euler => new EulerSplineStep((EulerTransition)transition),
            _ => new GeneratorSplineStep(transition),
        },
        () => transition is BrownianTransition brownian ? new BridgedPaths(brownian) : new SimulatedPaths(workers, transition));
}
