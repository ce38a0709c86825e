using System.Numerics.Tensors;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>Principal components of a block of vectors, which has a row for each variable.</summary>
internal static class Principal
{
    private const int PowerIterations = 8;

    /// <summary>Writes the leading direction, as a unit vector or 0, and how far each vector goes along it.</summary>
    public static void FindLeading(RowBlock vectors, Row direction, Row scores)
    {
        new RandomStream(0, RandomUse.Trial).Normals(vectors.Height, 0, 0, scores);
        for (int iteration = 0; iteration < PowerIterations; iteration++)
        {
            for (int j = 0; j < direction.Length; j++)
                direction[j] = Rows.Dot(vectors[j], scores);
            Normalise(direction);
            Filters.Combine(vectors, direction, scores);
        }
    }

    public static void Normalise(Span<double> vector)
    {
        double size = TensorPrimitives.Norm(vector);
        TensorPrimitives.Multiply(vector, size > Tiny.Number ? 1 / size : 0, vector);
    }
}
