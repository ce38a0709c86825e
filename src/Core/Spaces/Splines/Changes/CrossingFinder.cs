using System.Runtime.Intrinsics;

namespace FastBsde.Spaces;

/// <summary>A position at which a trigger changes sign, and whether it turns positive there.</summary>
internal readonly record struct Crossing(double Position, bool Enters, bool IsJump)
{
    public int Cell => (int)Position;
}

/// <summary>A trigger anywhere on one line.</summary>
internal interface ILineTrigger
{
    /// <summary>The values last until the next call.</summary>
    Row At(Row positions);
}

/// <summary>Finds where a trigger changes sign, between the points of a line at which it is known.</summary>
internal static class CrossingFinder
{
    /// <summary>The points that are tried at once between two that bracket a crossing.</summary>
    public const int Probes = 16;

    // Six rounds place a jump to 1e-8 of a knot.
    private const int MostRounds = 6;

    // If this share of the change is left after a round, the trigger jumps.
    private const double JumpShare = 0.25;

    private static ReadOnlySpan<double> ProbeNumbers => [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16];

    /// <summary>Returns how many it has written. More than there is room for are ties within rounding, and count as none.</summary>
    public static int Find<TTrigger>(in TTrigger trigger, SplineAxis axis, Row known, Row probes, Span<Crossing> crossings)
        where TTrigger : struct, ILineTrigger
    {
        RowBlock sample = known.AsBlock(axis.Nodes, axis.Stride);
        int found = 0, group = Vector256<double>.Count, lastRow = sample.Height - 1;
        bool isOn = known[0] > 0;
        for (int first = 0; first < axis.Cells; first += group)
        {
            if (IsOnOneSide(sample, first, isOn))
                continue;
            for (int cell = first; cell < Math.Min(first + group, axis.Cells); cell++)
            {
                for (int row = 0; row <= lastRow; row++)
                {
                    if (sample[row][cell] > 0 == isOn)
                        continue;
                    if (found == crossings.Length)
                        return 0;
                    (int leftCell, int leftRow) = row > 0 ? (cell, row - 1) : (cell - 1, lastRow);
                    var left = new Probe(leftCell + axis.Offset(leftRow), sample[leftRow][leftCell]);
                    crossings[found++] = Narrow(trigger, left, new Probe(cell + axis.Offset(row), sample[row][cell]), probes);
                    isOn = !isOn;
                }
            }
        }

        return found;
    }

    /// <summary>The same, looking also at some more positions, which ascend.</summary>
    public static int Find<TTrigger>(
        in TTrigger trigger, SplineAxis axis, Row known, ReadOnlySpan<double> more, Row probes, Span<Crossing> crossings)
        where TTrigger : struct, ILineTrigger
    {
        RowBlock sample = known.AsBlock(axis.Nodes, axis.Stride);
        var left = new Probe(axis.Offset(0), known[0]);
        int found = 0;
        for (int point = 1, next = 0; point < axis.Cells * axis.Nodes;)
        {
            (int cell, int row) = Math.DivRem(point, axis.Nodes);
            var right = new Probe(cell + axis.Offset(row), sample[row][cell]);
            if (next < more.Length && more[next] < right.Position)
            {
                probes.Fill(Math.Max(more[next++], left.Position));
                right = new Probe(probes[0], trigger.At(probes)[0]);
            }
            else
            {
                point++;
            }

            if (left.Trigger > 0 != right.Trigger > 0)
            {
                if (found == crossings.Length)
                    return 0;
                crossings[found++] = Narrow(trigger, left, right, probes);
            }

            left = right;
        }

        return found;
    }

    // Whether a register of cells has no crossing, as nearly all do.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsOnOneSide(RowBlock sample, int first, bool isOn)
    {
        uint expected = isOn ? (1u << Vector256<double>.Count) - 1 : 0;
        for (int row = 0; row < sample.Height; row++)
        {
            Vector256<double> triggers = CubicSpline.OnCell(sample[row], first);
            if (Vector256.GreaterThan(triggers, Vector256<double>.Zero).ExtractMostSignificantBits() != expected)
                return false;
        }

        return true;
    }

    // A smooth crossing needs one round of probes and a secant; a jump, which the secant cannot place, needs more.
    private static Crossing Narrow<TTrigger>(in TTrigger trigger, Probe left, Probe right, Row positions)
        where TTrigger : struct, ILineTrigger
    {
        bool isJump = true;
        for (int round = 0; round < MostRounds && isJump; round++)
        {
            double spacing = (right.Position - left.Position) / (Probes + 1), change = Math.Abs(right.Trigger - left.Trigger);
            Rows.Affine(ProbeNumbers, spacing, left.Position, positions);
            Row triggers = trigger.At(positions);
            int next = 0;
            for (; next < Probes && triggers[next] > 0 == left.Trigger > 0; next++)
                left = new Probe(positions[next], triggers[next]);
            right = next < Probes ? new Probe(positions[next], triggers[next]) : right;
            isJump = Math.Abs(right.Trigger - left.Trigger) > JumpShare * change;
        }

        double position = double.Lerp(left.Position, right.Position, left.Trigger / (left.Trigger - right.Trigger));
        return new Crossing(position, right.Trigger > 0, isJump);
    }

    private readonly record struct Probe(double Position, double Trigger);
}
