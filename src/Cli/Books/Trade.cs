namespace FastBsde.Cli;

/// <summary>What the totals need of a trade.</summary>
internal readonly record struct Position(Product Product, double Quantity);

/// <summary>What one good row of a book says.</summary>
/// <param name="Product">Its product.</param>
/// <param name="Parameters">Those that it sets. Every row of a product sets the same ones.</param>
/// <param name="Values">Their values.</param>
/// <param name="Quantity">The units held, or 1 if the book has no quantities.</param>
/// <param name="Price">The price that an implied parameter must give, if one is implied.</param>
/// <param name="Warnings">Doubts about how it was read.</param>
internal sealed record Trade(Product Product, string[] Parameters, double[] Values, double Quantity, double? Price, string[] Warnings)
{
    public Position Position => new(Product, Quantity);

    public void ApplyTo(ProblemFile file)
    {
        for (int i = 0; i < Values.Length; i++)
            file[Parameters[i]] = Values[i];
    }
}
