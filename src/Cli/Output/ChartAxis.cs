using OxyPlot;
using OxyPlot.Axes;

namespace FastBsde.Cli;

/// <summary>Makes axes whose ticks are round numbers, all written in one form.</summary>
internal static class ChartAxis
{
    // The share of an axis that is left free at each end.
    private const double Margin = 0.04;

    // A range below this share of its values is only rounding, and is drawn as flat, with the second share of room on each side.
    private const double FlatShare = 1e-7, FlatRoom = 0.1;

    // A logarithmic axis has ticks at 2 and 5 up to the first number of decades, and skips decades beyond the second.
    private const double FewDecades = 2, ManyDecades = 9;

    // Numbers outside these are written with an exponent.
    private const double SmallestPlain = 1e-3, LargestPlain = 1e7;

    private const double PixelsPerTickAcross = 70, PixelsPerTickUp = 36;

    /// <summary>The range that shows all these values, with a margin.</summary>
    public static Interval RangeOf(IEnumerable<double> values, bool isLogarithmic)
    {
        double[] all = [.. values.Select(value => isLogarithmic ? Math.Log10(value) : value).Where(double.IsFinite).DefaultIfEmpty(0)];
        (double low, double high) = (all.Min(), all.Max());
        double size = isLogarithmic ? 1 : Math.Max(Math.Abs(low), Math.Abs(high));
        double room = high - low > FlatShare * size ? Margin * (high - low) : size > 0 ? FlatRoom * size : 1;

        // At least a factor of 5, so that two ticks show.
        room = isLogarithmic ? Math.Max(room, (Math.Log10(5) - (high - low)) / 2) : room;
        return isLogarithmic ? new Interval(Math.Pow(10, low - room), Math.Pow(10, high + room)) : new Interval(low - room, high + room);
    }

    public static Axis Linear(string title, AxisPosition position, Interval range) => Styled(
        new LinearAxis
        {
            IntervalLength = position == AxisPosition.Bottom ? PixelsPerTickAcross : PixelsPerTickUp,
            LabelFormatter = LabelsFor(range),
        },
        title,
        position,
        range);

    public static Axis Logarithmic(string title, AxisPosition position, Interval range, IReadOnlyList<(double At, string Label)> ticks) =>
        Styled(new TickedAxis(ticks.Count > 0 ? ticks : RoundTicks(range)), title, position, range);

    public static Func<double, string> LabelsFor(Interval range)
    {
        bool isPlain = Math.Max(Math.Abs(range.Lower), Math.Abs(range.Upper)) is >= SmallestPlain and < LargestPlain;
        return value => value == 0 ? "0" : isPlain ? Invariant($"{value:#,0.##########}") : Invariant($"{value:0.######e0}");
    }

    private static (double At, string Label)[] RoundTicks(Interval range)
    {
        (double low, double high) = (Math.Log10(range.Lower), Math.Log10(range.Upper));
        int first = (int)Math.Floor(low), stride = (int)Math.Ceiling((high - low) / ManyDecades);
        int[] digits = high - low <= FewDecades ? [1, 2, 5] : [1];
        return
        [
            .. Enumerable.Range(first, (int)Math.Ceiling(high) - first + 1)
                .Where(power => power % stride == 0)
                .SelectMany(power => digits.Select(digit => (At: digit * Math.Pow(10, power), Label: Invariant($"{digit}e{power}")))),
        ];
    }

    private static Axis Styled(Axis axis, string title, AxisPosition position, Interval range)
    {
        (axis.Title, axis.Position, axis.Minimum, axis.Maximum) = (ChartStyle.Plain(title), position, range.Lower, range.Upper);
        (axis.MajorGridlineStyle, axis.MajorGridlineColor) = (LineStyle.Solid, OxyColor.FromRgb(228, 228, 228));
        (axis.AxislineStyle, axis.AxislineColor) = (LineStyle.Solid, OxyColors.Black);
        (axis.MinorTickSize, axis.MajorTickSize, axis.AxisTickToLabelDistance, axis.AxisTitleDistance) = (0, 5, 6, 20);
        axis.TitleFontSize = 13;
        return axis;
    }

    private sealed class TickedAxis : LogarithmicAxis
    {
        private readonly IReadOnlyList<(double At, string Label)> _ticks;

        public TickedAxis(IReadOnlyList<(double At, string Label)> ticks)
        {
            _ticks = ticks;
            LabelFormatter = value => ticks.MinBy(tick => Math.Abs(tick.At - value)).Label;
        }

        public override void GetTickValues(
            out IList<double> majorLabelValues, out IList<double> majorTickValues, out IList<double> minorTickValues)
        {
            majorLabelValues = majorTickValues = [.. _ticks.Select(tick => tick.At).Where(at => at >= Minimum && at <= Maximum)];
            minorTickValues = [];
        }
    }
}
