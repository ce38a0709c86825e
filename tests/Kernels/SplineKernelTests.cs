namespace FastBsde.Tests.Kernels;

public sealed class SplineKernelTests : Padded
{
    [Theory]
    [MemberData(nameof(Lengths))]
    public void AConvolutionOfAnyLengthMatchesTheSums(int count)
    {
        foreach (int tapCount in new[] { 1, 5, 6, 8, 9, 15, 16, 17, 27, 41 })
        {
            (Row source, Row taps, Row target) = (RandomRow(count + tapCount - 1), RandomRow(tapCount), Arena.Take(count));
            Convolution.Apply(source, taps, target);
            if (tapCount == 6)
                Convolution.AddSixTaps(source, taps, target);
            for (int i = 0; i < count; i++)
                Assert.Equal((tapCount == 6 ? 2 : 1) * Enumerable.Range(0, tapCount).Sum(j => taps[j] * source[i + j]), target[i], 1e-13);
        }
    }

    [Theory]
    [InlineData(0.01)]
    [InlineData(0.5)]
    [InlineData(1.3)]
    [InlineData(1.31)]
    [InlineData(9)]
    public void AStencilHasTheMomentsOfItsMoveAndAmplifiesNoRipple(double deviation)
    {
        double mean = Math.Min(deviation * deviation, 0.5);
        int margin = GaussianStencil.Margin(deviation);
        Row taps = Arena.Take(Lanes.Pad((2 * margin) + 1));
        GaussianStencil.Write(mean, deviation, taps);
        double Expect(Func<double, double> function) => Enumerable.Range(0, (2 * margin) + 1).Sum(j => taps[j] * function(j - margin));
        Assert.Equal(1, Expect(_ => 1), 1e-12);
        Assert.Equal(mean, Expect(x => x), 1e-11);
        Assert.Equal(1, Expect(x => Math.Pow((x - mean) / deviation, 2)), 1e-10);
        Assert.Equal(Math.Exp((0.1 * mean) + (0.005 * deviation * deviation)), Expect(x => Math.Exp(0.1 * x)), 1e-10);
        for (double frequency = 0; frequency < Math.PI; frequency += 0.05)
            Assert.InRange(double.Hypot(Expect(x => Math.Cos(frequency * x)), Expect(x => Math.Sin(frequency * x))), 0, 1 + 1e-12);
    }

    [Theory]
    [InlineData(8, 3)]
    [InlineData(24, 4)]
    [InlineData(104, 3)]
    [InlineData(40, 8)]
    public void ASampleAndItsTransposeMatchTheSums(int cells, int nodes)
    {
        (Row coefficients, Row sums) = (RandomRow(cells + Lanes.Padding), RandomRow(cells + Lanes.Padding));
        (RowBlock taps, RowBlock sample) = (RandomRow(4 * nodes).AsBlock(nodes, 4), Arena.Take(nodes, cells));
        SplineSample.Evaluate(coefficients, taps, sample);
        SplineSample.Project(sample, taps, sums);
        double[] expected = new double[sums.Length];
        for (int point = 0; point < nodes * cells; point++)
        {
            (int node, int cell) = Math.DivRem(point, cells);
            Assert.Equal(Enumerable.Range(0, 4).Sum(j => taps[node][j] * coefficients[cell + j]), sample[node][cell], 1e-14);
            for (int j = 0; j < 4; j++)
                expected[cell + j] += taps[node][j] * sample[node][cell];
        }

        Assert.Equal(expected, sums.Span.ToArray(), (a, b) => Math.Abs(a - b) < 1e-13);
    }

    [Fact]
    public void TheOtherSideIsFoundFromEveryPoint()
    {
        const int Cells = 40, Points = 3 * Cells;
        (Row coefficients, RowBlock taps, RowBlock levels) = (RandomRow(Cells + 3), RandomRow(12).AsBlock(3, 4), Arena.Take(3, Cells));
        bool[] isBelow = new bool[Points];
        for (int point = 0; point < Points; point++)
        {
            isBelow[point] = point > 0 && isBelow[point - 1] != (Random.Next(point < Points / 2 ? 2 : 30) == 0);
            levels[point % 3][point / 3] = isBelow[point] ? 5 : -5;
        }

        for (int from = 0; from < Points; from++)
        {
            foreach (bool side in new[] { false, true })
            {
                int expected = Array.IndexOf(isBelow, !side, from) is >= 0 and int found ? found : Points;
                Assert.Equal(expected, SplineSample.FindOtherSide(coefficients, taps, levels, from, Cells, side));
            }
        }
    }

    [Fact]
    public void PanelsInGroupsIntegrateAsSingleOnesDo()
    {
        const int Count = 2 * PanelGroups.Size, Kinked = 11;
        (Row starts, Row widths, Row values) = (Arena.Take(Count), Arena.Take(Count), Arena.Take(Count * PanelGroups.Points));
        for (int i = 0; i < Count; i++)
            (starts[i], widths[i]) = (i + Random.Between(0, 0.5), Random.Between(0.01, 0.5));
        double Function(double x) => (x * x) + (Math.Floor(x) == Kinked ? Math.Abs(x - starts[Kinked] - (0.3 * widths[Kinked])) : 0);
        PanelGroups.WritePositions(starts, widths, Spaces.Panel.GroupNodes, (0, Count), values);
        for (int i = 0; i < values.Length; i++)
            values[i] = Function(values[i]);

        Row results = Arena.Take(Count * PanelGroups.ResultRows), together = Arena.Take(Count + 3), singly = Arena.Take(Count + 3);
        PanelGroups.Integrate(starts, widths, values, Spaces.Panel.GroupRules, (Tolerance: 1e-12, Magnitude: 1), results);
        double[] positions = new double[PanelGroups.Points];
        for (int i = 0; i < Count; i++)
        {
            var panel = new Spaces.Panel(starts[i], widths[i]);
            panel.WritePositions(positions);
            panel.Integrate(new Spaces.PanelValues(Array.ConvertAll(positions, Function)), singly);
            PanelGroups.AddShares(results, i, together);
            Assert.Equal(i != Kinked, PanelGroups.IsSmooth(results, i));
        }

        Assert.Equal(singly.Span.ToArray(), together.Span.ToArray(), (a, b) => Math.Abs(a - b) < 1e-12);
    }
}
