using FastBsde.Problems;

namespace FastBsde;

/// <summary>
/// A number in a problem, such as a spot or a rate. A plain double converts to one. To reprice without allocating, keep
/// the parameter and set <see cref="Value"/> between solves. A solve reads it once, as it starts, but a function of your own
/// that reads it sees every change.
/// </summary>
public sealed class Parameter
{
    private readonly Func<double>? _formula;
    private readonly int _indexAtHome;
    private double _value;
    private bool _mayBeBumped;

    /// <summary>A number that can be set later.</summary>
    public Parameter(double value) => _value = value;

    internal Parameter(IParameterHome home, int index) => (Home, _indexAtHome) = (home, index);

    private Parameter(Func<double> formula) => _formula = formula;

    /// <summary>What warnings and errors call it.</summary>
    public string? Name { get; set; }

    /// <summary>The current value. A derived parameter cannot be set.</summary>
    public double Value
    {
        get => Home is not null ? Home[_indexAtHome]
            : _mayBeBumped && Bump.Current is { } bump && bump.Parameter == this ? bump.AddTo(OwnValue)
            : OwnValue;

        set
        {
            if (_formula is not null)
                throw new InvalidOperationException("A derived parameter follows its formula; set the parameters that it reads.");
            if (Home is null)
                _value = value;
            else
                Home[_indexAtHome] = value;
        }
    }

    internal IParameterHome? Home { get; }

    internal Rounded Rounded => Home?.HowRounded(_indexAtHome) ?? Rounded.Never;

    private double OwnValue
    {
        get
        {
            if (_formula is null)
                return _value;

            // A parameter that is derived from itself must not end the process.
            RuntimeHelpers.EnsureSufficientExecutionStack();
            return _formula();
        }
    }

    /// <summary>Wraps a plain number.</summary>
    public static implicit operator Parameter(double value) => new(value);

    /// <summary>A number that follows others, such as <c>() => rate.Value - dividend.Value</c>.</summary>
    public static Parameter Derived(Func<double> formula) => new(formula ?? throw new ArgumentNullException(nameof(formula)));

    /// <summary>The current value, after any name.</summary>
    public override string ToString() => Name is null ? Words.Of(this) : $"{Name} = {Words.Of(this)}";

    internal void Follow(Bump bump)
    {
        _mayBeBumped = true;
        Home?.Follow(bump, _indexAtHome);
    }

    internal double Finite(string name) => Checked(name, double.MinValue, double.MaxValue, "a finite number");

    internal double NotNegative(string name) => Checked(name, 0, double.MaxValue, "a finite number of at least 0");

    internal double Positive(string name) => Checked(name, double.Epsilon, double.MaxValue, "a finite number above 0");

    internal double Checked(string name, double lowest, double highest, string allowed)
    {
        double value = Value;
        return value >= lowest && value <= highest
            ? value
            : throw new InvalidProblemException(Invariant($"{name} is {value}, but must be {allowed}."));
    }
}
