using Microsoft.Extensions.DependencyInjection;
using Orleans.Serialization;

namespace FastBsde.Cluster;

/// <summary>Keeps priced rows in temporary files. A file goes once all of its rows have been taken.</summary>
internal sealed class RowFiles(Product[] products) : IDisposable
{
    private const int BytesInFile = 64 << 20;

    private static readonly Lazy<Serializer> Serializer =
        new(() => new ServiceCollection().AddSerializer().BuildServiceProvider().GetRequiredService<Serializer>());

    private readonly Dictionary<long, (RowFile File, int Offset, int Length)> _places = [];
    private readonly List<RowFile> _files = [];

    public int Count => _places.Count;

    /// <summary>The size of the files.</summary>
    public long Bytes { get; private set; }

    public bool Has(long index) => _places.ContainsKey(index);

    public void Add(long index, PricedRow row)
    {
        (int, double)? position = row.Position is var (product, quantity) ? (Array.IndexOf(products, product), quantity) : null;
        byte[] bytes = Serializer.Value.SerializeToArray(new StoredRow(row.Text, row.Line, position, row.Valuations));
        try
        {
            if (_files is not [.., { Length: < BytesInFile }])
                _files.Add(new RowFile());
            RandomAccess.Write(_files[^1].Stream.SafeFileHandle, bytes, _files[^1].Length);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new IOException($"Cannot keep the rows that wait for a slow one in '{Path.GetTempPath()}': {failure.Message}");
        }

        RowFile file = _files[^1];
        _places.Add(index, (file, file.Length, bytes.Length));
        (file.Length, file.Rows, Bytes) = (file.Length + bytes.Length, file.Rows + 1, Bytes + bytes.Length);
    }

    public PricedRow Take(long index)
    {
        _places.Remove(index, out (RowFile File, int Offset, int Length) place);
        byte[] bytes = new byte[place.Length];
        RandomAccess.Read(place.File.Stream.SafeFileHandle, bytes, place.Offset);
        if (--place.File.Rows == 0)
        {
            _files.Remove(place.File);
            place.File.Stream.Dispose();
            Bytes -= place.File.Length;
        }

        StoredRow row = Serializer.Value.Deserialize<StoredRow>(bytes)!;
        Position? position = row.Position is var (product, quantity) ? new Position(products[product], quantity) : null;
        return new PricedRow(row.Text, row.Line, position, row.Valuations);
    }

    public void Dispose() => _files.ForEach(file => file.Stream.Dispose());

    private sealed class RowFile
    {
        public FileStream Stream { get; } = InputFile.CreateTemporary();

        public int Length { get; set; }

        public int Rows { get; set; }
    }
}

/// <summary>A <see cref="PricedRow"/> whose product is a number.</summary>
[GenerateSerializer]
internal sealed record StoredRow(string Text, int Line, (int Product, double Quantity)? Position, Valuation[] Valuations);
