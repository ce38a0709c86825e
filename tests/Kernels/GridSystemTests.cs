using MathNet.Numerics.LinearAlgebra;

namespace FastBsde.Tests.Kernels;

public sealed class GridSystemTests
{
    [Theory]
    [InlineData(1, 8)]
    [InlineData(1, 400)]
    [InlineData(2, 8)]
    [InlineData(19, 24)]
    public void ASolveMatchesMathNet(int lines, int nodes)
    {
        (var random, var arena, int width) = (new Random(nodes), new Arena(), Lanes.Pad(nodes));
        GridSystem system = default;
        arena.Lay(lines, (rows, count) => system = new GridSystem(rows, count, width));
        Matrix<double> matrix = Matrix<double>.Build.Dense(lines * width, lines * width);
        Vector<double> side = Vector<double>.Build.Dense(lines * width, _ => random.Between(-1, 1));
        for (int node = 0; node < side.Count; node++)
        {
            (int line, int along) = Math.DivRem(node, width);
            double diagonal = 1;
            for (int place = 0; place < GridSystem.StencilRows; place++)
            {
                (int otherLine, int other) = (line + (place / 3) - 1, along + (place % 3) - 1);
                if (place == GridSystem.Centre || otherLine < 0 || otherLine == lines || other < 0 || other == width)
                    continue;
                double weight = random.Scale(0.1, 100);
                matrix[node, (otherLine * width) + other] = system.Stencil(line)[place][along] = -weight;
                diagonal += weight;
            }

            matrix[node, node] = system.Stencil(line)[GridSystem.Centre][along] = diagonal;
            system.Line(system.RightSide, line)[along] = side[node];
        }

        system.Solve(1e-12);
        Vector<double> found = Vector<double>.Build.Dense(side.Count, node => system.Line(system.Solution, node / width)[node % width]);
        Assert.Equal(0, (matrix.Solve(side) - found).InfinityNorm(), 1e-10);
        GC.KeepAlive(arena);
    }
}
