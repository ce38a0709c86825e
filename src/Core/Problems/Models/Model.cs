using FastBsde.Problems;

namespace FastBsde;

/// <summary>
/// A forward process: component j moves by drift_j(t, X) dt + volatility_j(t, X) dB_j, where the Brownian motions B are
/// correlated. Use <see cref="Diffusion"/> for a model of your own. A list of one value serves every component.
/// </summary>
public abstract class Model
{
    private protected Model(int dimension, Correlation? correlation)
    {
        Limits.Check("dimension", dimension, 1, Limits.Dimension);
        Dimension = dimension;
        Correlation = correlation;
        correlation?.Factor(new double[dimension, dimension]);
    }

    /// <summary>The number of components in the state.</summary>
    public int Dimension { get; }

    internal Correlation? Correlation { get; }

    /// <inheritdoc cref="Problems.ExactStep"/>
    internal virtual ExactStep ExactStep => ExactStep.None;

    /// <summary>Whether a component may have a <see cref="Component.Reversion"/>.</summary>
    internal virtual bool Reverts => false;

    /// <summary>Whether a component may have <see cref="Component.Jumps"/>.</summary>
    internal virtual bool HasJumps => false;

    /// <summary>How many times more knots the first of two components deserves than the second.</summary>
    internal virtual double Aspect => 1;

    /// <summary>How many of the last components are no assets, so that a hedge cannot hold them.</summary>
    internal virtual int UntradedComponents => 0;

    internal abstract ModelFunction Coefficients { get; }

    /// <summary>Reads and checks the current parameters of one component.</summary>
    internal abstract Component Describe(int component);

    private protected static T[] PerComponent<T>(IEnumerable<T> values, int dimension, string name)
        where T : class
    {
        T[] given = Arguments.Complete(values, name);
        return given.Length == dimension ? given
            : given.Length == 1 ? [.. Enumerable.Repeat(given[0], dimension)]
            : throw new InvalidProblemException(Invariant($"{name} has {given.Length} values, but the dimension is {dimension}."));
    }

    private protected void CheckParameters()
    {
        for (int j = 0; j < Dimension; j++)
            Describe(j);
        if (Coefficients is BuiltInCoefficients)
            Coefficients.ReadParameters(new double[Coefficients.ParameterCount]);
    }
}
