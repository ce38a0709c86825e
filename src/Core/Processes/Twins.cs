namespace FastBsde.Processes;

/// <summary>
/// Paths in fours, one in each quarter of a block, which are one path until a step of their own. There the second and the fourth take the
/// opposite increments. Afterwards the first two share their numbers, and so do the last two.
/// </summary>
internal static class Twins
{
    public const int InGroup = 4;

    /// <summary>Turns independent numbers of one step into those of such paths.</summary>
    public static void Arrange(Span<double> numbers, long firstPath, int step, int steps, bool isDriver)
    {
        int quarter = numbers.Length / InGroup, parting = (int)(firstPath / InGroup % steps);
        for (int i = 0; i < quarter; i++, parting = parting + 1 < steps ? parting + 1 : 0)
        {
            double first = numbers[i], third = step > parting ? numbers[i + (2 * quarter)] : first;
            double sign = step == parting && isDriver ? -1 : 1;
            (numbers[i + quarter], numbers[i + (2 * quarter)], numbers[i + (3 * quarter)]) = (sign * first, third, sign * third);
        }
    }
}
