namespace FastBsde.Simd;

/// <summary>A weight, times three rows of a table.</summary>
internal readonly record struct Product(int First, int Second, int Third, double Weight);

/// <summary>Sums of products of a table's rows.</summary>
internal static unsafe class Products
{
    private const int Registers = 4;

    /// <summary>The target is a multiple of 32 numbers, and takes the start of each row.</summary>
    public static void Sum(RowBlock table, ReadOnlySpan<Product> products, Row target)
    {
        Extent.Require(target.Length % (Registers * Lanes.Padding) == 0 && target.Length <= table.Width);
        foreach (ref readonly Product product in products)
            Extent.Require(Math.Max((uint)product.First, Math.Max((uint)product.Second, (uint)product.Third)) < (uint)table.Height);
        fixed (Product* first = products)
            Lanes.Run(new Kernel(table, first, products.Length, target));
    }

    private readonly struct Kernel(RowBlock table, Product* products, int count, Row target) : IKernel
    {
        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            nint width = table.Width;
            Product* end = products + count;
            for (nint i = 0; i < target.Length; i += Registers * TV.Count)
            {
                TV a = 0.0, b = 0.0, c = 0.0, d = 0.0;
                double* start = table.Start + i, sums = target.Start + i;
                for (Product* product = products; product < end; product++)
                {
                    double* x = start + (product->First * width), y = start + (product->Second * width);
                    double* z = start + (product->Third * width);
                    TV weight = product->Weight;
                    a = Add(a, weight, x, y, z, 0);
                    b = Add(b, weight, x, y, z, TV.Count);
                    c = Add(c, weight, x, y, z, 2 * TV.Count);
                    d = Add(d, weight, x, y, z, 3 * TV.Count);
                }

                a.Store(sums);
                b.Store(sums + TV.Count);
                c.Store(sums + (2 * TV.Count));
                d.Store(sums + (3 * TV.Count));
            }
        }

        [MethodImpl(AggressiveInlining)]
        private static TV Add<TV>(TV sum, TV weight, double* x, double* y, double* z, nint at)
            where TV : struct, ILanes<TV> => TV.Fma(weight * TV.Load(x + at), TV.Load(y + at) * TV.Load(z + at), sum);
    }
}
