namespace FastBsde.Cli;

/// <summary>Finds where a condition on the state changes. A condition is null where it is not known, and has no edge there.</summary>
internal static class Edges
{
    private const int LinePoints = 1024, LineHalvings = 32, MapHalvings = 5;

    public static bool? IsTrue(double condition) => double.IsNaN(condition) ? null : condition != 0;

    public static IEnumerable<double> Along(Interval range, Func<double, bool?> holds)
    {
        double State(int point) => double.Lerp(range.Lower, range.Upper, (double)point / LinePoints);
        bool?[] known = [.. Enumerable.Range(0, LinePoints + 1).Select(point => holds(State(point)))];
        return Enumerable.Range(0, LinePoints)
            .Where(point => Differ(known[point], known[point + 1]))
            .Select(point => Narrow(State(point), State(point + 1), state => holds(state) == known[point], LineHalvings));
    }

    /// <summary>Joins the places at which the sides of each square of a map are crossed (marching squares).</summary>
    public static List<MapSegment> OnMap(MapAxis first, MapAxis second, Func<double, double, bool?> holds)
    {
        bool?[][] known = Table(first, second, holds);
        (double X, double Y)? Across(int i, int j) => Differ(known[i][j], known[i + 1][j])
            ? (Narrow(first[i], first[i + 1], x => holds(x, second[j]) == known[i][j], MapHalvings), second[j])
            : null;
        (double X, double Y)? Up(int i, int j) => Differ(known[i][j], known[i][j + 1])
            ? (first[i], Narrow(second[j], second[j + 1], y => holds(first[i], y) == known[i][j], MapHalvings))
            : null;

        List<MapSegment> segments = [];
        for (int i = 0; i < first.Points - 1; i++)
        {
            for (int j = 0; j < second.Points - 1; j++)
            {
                (double X, double Y)?[] sides = [Across(i, j), Up(i, j), Across(i, j + 1), Up(i + 1, j)];
                IEnumerable<(double, double)[]> pairs = sides.OfType<(double, double)>().Chunk(2).Where(ends => ends.Length == 2);
                segments.AddRange(pairs.Select(ends => new MapSegment(ends[0], ends[1])));
            }
        }

        return segments;
    }

    public static T[][] Table<T>(MapAxis first, MapAxis second, Func<double, double, T> value) =>
        [.. first.All.Select(x => second.All.Select(y => value(x, y)).ToArray())];

    private static bool Differ(bool? one, bool? other) => one is not null && other is not null && one != other;

    private static double Narrow(double from, double to, Func<double, bool> isAsAtFrom, int halvings)
    {
        for (int halving = 0; halving < halvings; halving++)
        {
            double middle = (from + to) / 2;
            (from, to) = isAsAtFrom(middle) ? (middle, to) : (from, middle);
        }

        return (from + to) / 2;
    }
}
