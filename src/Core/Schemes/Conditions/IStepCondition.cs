using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>
/// Something that happens to a contract at some times. Going backward it maps the value after to the value before. Going forward
/// it pays the difference, or where it ends the contract pays the value before. The loops know nothing else of it.
/// </summary>
internal interface IStepCondition : IValueMap
{
    /// <summary>The times at which it acts, unless it is continuous.</summary>
    ReadOnlySpan<double> Dates { get; }

    /// <summary>Whether it is the holder's right to end the contract for the value that it writes, wherever that is worth it.</summary>
    bool IsChoice { get; }

    /// <summary>Whether it can make a value lower than it is afterwards.</summary>
    bool MayLowerValue { get; }

    /// <summary>Whether what it writes depends on the time.</summary>
    bool VariesInTime { get; }

    /// <summary>If not, applying it to the terminal payoff gives that payoff again, and can be skipped.</summary>
    bool ChangesTerminalValue { get; }

    /// <summary>Reads its terms from a snapshot, and returns whether the problem has it at all.</summary>
    bool Load(Snapshot snapshot);
}
