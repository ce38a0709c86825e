using FastBsde.Problems;

namespace FastBsde.Formulas;

/// <summary>The current values of a file's parameters. One that is a formula of others follows them, until it is set itself.</summary>
internal sealed class ParameterValues(string[] names) : IParameterHome
{
    private readonly double[] _values = new double[names.Length];
    private readonly bool[] _isSet = new bool[names.Length];
    private readonly Rounded[] _rounded = new Rounded[names.Length];
    private readonly List<(int Index, Routine Formula)> _derived = [];
    private bool _mayBeBumped;

    /// <summary>A thread that sees a bump of one of them reads that bump's values.</summary>
    public double this[int index]
    {
        get => _mayBeBumped && Bump.Current is { } bump && bump.Parameter?.Home == this ? bump.Values[index] : _values[index];

        set
        {
            _values[index] = double.IsFinite(value)
                ? value
                : throw new InvalidProblemException(Invariant($"The parameter '{names[index]}' is {value}, but must be a finite number."));
            _isSet[index] = true;
            Update(_values, bumped: -1);
        }
    }

    public void Define(int index, double value) => _values[index] = value;

    /// <summary>The parameters that the formula reads must have been defined.</summary>
    public void Define(int index, Routine formula)
    {
        _derived.Add((index, formula));
        _values[index] = formula.Number();
    }

    /// <summary>Whether a parameter has been set, and so follows no other.</summary>
    public bool IsSet(int index) => _isSet[index];

    /// <summary>Lets a parameter that has been set follow its formula again, if it has one.</summary>
    public void Unset(int index)
    {
        _isSet[index] = false;
        Update(_values, bumped: -1);
    }

    public Rounded HowRounded(int index) => _rounded[index];

    /// <summary>Notes that a formula rounds some parameters, and so those that they follow.</summary>
    public void NoteRounded(int[] indices, Rounded how)
    {
        foreach (int index in indices)
            _rounded[index] |= how;

        // Each is defined after those that it follows.
        for (int i = _derived.Count - 1; i >= 0 && indices.Length > 0; i--)
        {
            foreach (int input in _derived[i].Formula.Inputs)
                _rounded[input] |= _rounded[_derived[i].Index];
        }
    }

    public void Follow(Bump bump, int index)
    {
        _mayBeBumped = true;
        if (bump.Values.Length < _values.Length)
            bump.Values = new double[_values.Length];
        _values.CopyTo(bump.Values, 0);
        bump.Values[index] += bump.Shift;
        Update(bump.Values, index);
    }

    private void Update(double[] values, int bumped)
    {
        foreach ((int index, Routine formula) in _derived)
            values[index] = _isSet[index] || index == bumped ? values[index] : formula.Number();
    }
}
