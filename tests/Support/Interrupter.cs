namespace FastBsde.Tests;

/// <summary>An error stream that presses Ctrl-C when some words appear on it.</summary>
internal sealed class Interrupter(string cue, CancellationTokenSource interruption) : StringWriter
{
    public override void Write(string? value)
    {
        base.Write(value);
        if (value?.Contains(cue, StringComparison.Ordinal) == true)
            interruption.Cancel();
    }

    public override void WriteLine(string? value) => Write(value + NewLine);
}
