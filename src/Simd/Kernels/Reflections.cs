namespace FastBsde.Simd;

/// <summary>Householder's reflection of a block of points, which has a row for each variable.</summary>
internal static unsafe class Reflections
{
    private const int Registers = 4;

    /// <summary>Reflects the first variables in the plane whose normal is a unit vector. Rows are multiples of 32 points.</summary>
    public static void Apply(Row normal, RowBlock points)
    {
        Extent.Require(normal.Length <= points.Height && points.Width % (Registers * Lanes.Padding) == 0);
        Lanes.Run(new Kernel(normal, points));
    }

    private readonly struct Kernel(Row normal, RowBlock points) : IKernel
    {
        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            nint width = points.Width, variables = normal.Length;
            double* weights = normal.Start;
            for (double* first = points.Start, end = first + width; first < end; first += Registers * TV.Count)
            {
                TV a = 0.0, b = 0.0, c = 0.0, d = 0.0;
                double* row = first;
                for (nint j = 0; j < variables; j++, row += width)
                {
                    TV weight = weights[j];
                    (a, b) = (TV.Fma(weight, TV.Load(row), a), TV.Fma(weight, TV.Load(row + TV.Count), b));
                    (c, d) = (TV.Fma(weight, TV.Load(row + (2 * TV.Count)), c), TV.Fma(weight, TV.Load(row + (3 * TV.Count)), d));
                }

                row = first;
                for (nint j = 0; j < variables; j++, row += width)
                {
                    TV weight = -2 * weights[j];
                    TV.Fma(weight, a, TV.Load(row)).Store(row);
                    TV.Fma(weight, b, TV.Load(row + TV.Count)).Store(row + TV.Count);
                    TV.Fma(weight, c, TV.Load(row + (2 * TV.Count))).Store(row + (2 * TV.Count));
                    TV.Fma(weight, d, TV.Load(row + (3 * TV.Count))).Store(row + (3 * TV.Count));
                }
            }
        }
    }
}
