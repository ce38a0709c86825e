using System.Diagnostics;
using System.Text.Json.Nodes;

namespace FastBsde.Cli;

/// <summary>Follows a solve. It keeps the best price so far, and shows a person at a terminal how a long solve is going.</summary>
internal sealed class SolveWatch : IProgress<SolveProgress>, IDisposable
{
    private const string Caveat = "The solve was interrupted, and this is only the best value so far.";

    // Most solves end before the first line is due, and so show none.
    private static readonly TimeSpan FirstDue = TimeSpan.FromSeconds(0.5), Period = TimeSpan.FromSeconds(0.2);

    private readonly Terminal _terminal;
    private readonly long _began = Stopwatch.GetTimestamp();
    private readonly Lock _lock = new();
    private readonly Timer? _timer;
    private SolveProgress _latest;
    private int _shownLength;
    private bool _isOver;

    public SolveWatch(Terminal terminal)
    {
        _terminal = terminal;
        _timer = terminal.ShowsProgress ? new Timer(_ => Show(), null, FirstDue, Period) : null;
    }

    private double Seconds => Stopwatch.GetElapsedTime(_began).TotalSeconds;

    public void Report(SolveProgress value)
    {
        lock (_lock)
            _latest = value;
    }

    /// <summary>Prints the best price of a solve that was interrupted, if it got as far as one.</summary>
    public void PrintBest(bool asJson)
    {
        Dispose();
        if (_latest is not { Y0: double price, Error: var error })
        {
            _terminal.Say("There is no value to show yet.");
            return;
        }

        if (asJson)
        {
            var json = new JsonObject
            {
                ["y0"] = price,
                ["error"] = error,
                ["converged"] = false,
                ["interrupted"] = true,
                ["seconds"] = Seconds,
                ["warnings"] = new JsonArray(JsonValue.Create(Caveat)),
            };
            _terminal.Output.WriteLine(json.ToJsonString());
        }
        else
        {
            _terminal.Print(
            [
                ["best so far (Y0)", Invariant($"{price:G9}, interrupted")],
                ["error", error is null ? "not known yet" : Invariant($"{error:0.0e+0}")],
            ]);
        }

        _terminal.Output.Flush();
        _terminal.Say("warning: " + Caveat);
    }

    /// <summary>Wipes the line of progress.</summary>
    public void Dispose()
    {
        _timer?.Dispose();
        lock (_lock)
        {
            if (!_isOver && _shownLength > 0)
                _terminal.Error.Write($"\r{new string(' ', _shownLength + "^C".Length)}\r");
            _isOver = true;
        }
    }

    private void Show()
    {
        lock (_lock)
        {
            if (_isOver)
                return;
            string line = Invariant($"Solving for {Seconds:F0} s")
                + (_latest.Pass > 0 ? Invariant($", pass {_latest.Pass} at {100 * _latest.Fraction:F0}%") : "")
                + (_latest.Y0 is null ? "" : Invariant($", so far {_latest.Y0:G7}"))
                + (_latest.Error is null ? "" : Invariant($" ± {_latest.Error:0.0e+0}"));
            _shownLength = Math.Max(_shownLength, line.Length);
            _terminal.Error.Write('\r' + line.PadRight(_shownLength));
        }
    }
}
