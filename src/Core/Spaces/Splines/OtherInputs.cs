using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>The splines that a driver reads besides its own value, each with the evaluator's row that must get its values.</summary>
internal struct OtherInputs(Evaluator functions, DriverSource source)
{
    // The jump term comes before the values.
    private const int JumpTerm = -1;

    private readonly int _end = functions.DriverTraits.ReadsAny(DriverNeeds.Unknowns) ? functions.Values.Height : 0;
    private int _index = functions.DriverTraits.ReadsAny(DriverNeeds.Jump) && !source.JumpTerm.IsEmpty ? JumpTerm - 1 : JumpTerm;

    public readonly (Row Coefficients, Row Target) Current =>
        _index == JumpTerm ? (source.JumpTerm, functions.JumpTerm) : (source.Values[_index], functions.Values[_index]);

    public readonly OtherInputs GetEnumerator() => this;

    public bool MoveNext() => (_index += _index + 1 == functions.Subject ? 2 : 1) < _end;
}
