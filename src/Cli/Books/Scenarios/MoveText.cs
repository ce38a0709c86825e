using System.Text.RegularExpressions;

namespace FastBsde.Cli;

/// <summary>A scenario's cell, taken apart: 0.3 and =-0.5 set a parameter, +0.01 and -25bp shift it, and *1.1 scales it.</summary>
/// <param name="Kind">What it does.</param>
/// <param name="Value">The cell without its mark. A shift keeps its sign.</param>
/// <param name="IsMarked">Whether it has a mark or a sign at all.</param>
/// <param name="IsInBasisPoints">Whether it ends in bp.</param>
internal readonly partial record struct MoveText(MoveKind Kind, string Value, bool IsMarked, bool IsInBasisPoints)
{
    public static MoveText Of(string cell)
    {
        GroupCollection parts = Parts().Match(cell.Trim()).Groups;
        MoveKind kind = parts["times"].Success ? MoveKind.Multiply : parts["sign"].Success ? MoveKind.Add : MoveKind.Set;
        string value = parts["sign"].Value.Replace('–', '-') + parts["value"].Value;
        return new MoveText(kind, value, kind != MoveKind.Set || parts["equals"].Success, parts["bp"].Success);
    }

    // An apostrophe keeps a spreadsheet from dropping a plus sign, and may be saved with it.
    [GeneratedRegex(
        @"^'?((?<equals>=)|(?<times>[*×]|x(?=\s?[0-9.]))|(?<sign>[-+−–]))?\s*(?<value>.*?)((?<=[0-9])\s?(?<bp>bps?))?$",
        RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture | RegexOptions.CultureInvariant | RegexOptions.Singleline)]
    private static partial Regex Parts();
}
