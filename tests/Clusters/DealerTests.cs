using FastBsde.Cli;
using FastBsde.Cluster;

namespace FastBsde.Tests.Clusters;

/// <summary>The coordinator's bookkeeping, under workers that are played by the test.</summary>
public sealed class DealerTests : IDisposable
{
    private const double Poison = 66;

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    // The backlog has no memory to speak of, so that most rows pass through its files.
    [Theory]
    [InlineData(0, 60)]
    [InlineData(OpenRow.ScenariosInGroup + 2, 6)]
    public void SeededLossesAndDelaysChangeNoByte(int scenarios, int rows)
    {
        string[] batch = Batch([.. Enumerable.Range(0, rows).Select(i => i == 3 ? "bad" : Invariant($"{90 + i}"))], scenarios);
        ToolRun expected = ToolRun.Of(batch);
        for (int seed = 0; seed < 6; seed++)
            Assert.Equal(expected, Play(batch, seed));
    }

    [Fact]
    public void OnlyARowThatKillsEveryWorkerIsGivenUp()
    {
        string[] batch = Batch([.. Enumerable.Range(60, 30).Select(spot => Invariant($"{spot}"))], scenarios: 0);
        string[][] expected = ToolRun.Of(batch).Rows;
        const int Poisoned = 1 + (int)Poison - 60;
        for (int seed = 0; seed < 20; seed++)
        {
            ToolRun run = Play(batch, seed);
            Assert.Equal(3, run.Code);
            Assert.Equal(expected.Where((_, i) => i != Poisoned), run.Rows.Where((_, i) => i != Poisoned));
            Assert.Equal("line 8: the row failed 3 times, the last time alone on a worker. It died.", run.Rows[Poisoned][^1]);
            Assert.Equal(double.NaN, run.Numbers("y0")[Poisoned - 1]);
        }
    }

    [Fact]
    public void APieceThatFailsIsTriedOnAnotherMachine() => WithDealer(Batch(["100"], scenarios: 0), (dealer, _, writer) =>
    {
        using Hand small = dealer.Seat("small"), large = dealer.Seat("large");
        Piece piece = Assert.Single(dealer.Deal(small, 5));
        dealer.Blame(small, "No memory.", writer);
        Assert.Empty(dealer.Deal(small, 5));
        Assert.Same(piece, Assert.Single(dealer.Deal(large, 5)));
    });

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void WorkGoesOnPastASlowRowButNotPastASlowReader(bool isFirstRowSlow)
    {
        const int Rows = 500;
        WithDealer(Batch([.. Enumerable.Repeat("100", Rows)], scenarios: 0), (dealer, backlog, writer) =>
        {
            using Hand slow = dealer.Seat("a"), quick = dealer.Seat("a");
            dealer.Deal(slow, isFirstRowSlow ? 1 : 0);
            while (dealer.Deal(quick, 10) is [_, ..] chunk)
            {
                PieceResult[] results = [.. chunk.Select(piece => new PieceResult(piece.Number, [Valuation.Failed("none")], null))];
                dealer.Settle(quick, new ShiftReport(results, [], 0, IsOver: false), writer);
            }

            Assert.Equal(isFirstRowSlow ? Rows - 1 : 10, backlog.Finished);
        });
    }

    private static void WithDealer(string[] batch, Action<Dealer, Backlog, RowWriter> test)
    {
        using ClusterRun run = ClusterRun.Here(terminal => BatchWith.Run(batch, terminal, (job, _) =>
        {
            using var backlog = new Backlog(job.Book.Columns.Products, mostInMemory: 1000);
            using var dealer = new Dealer(job, backlog, terminal);
            using var writer = new RowWriter(job);
            dealer.Begin(job.RowsFrom(0));
            test(dealer, backlog, writer);
            return 0;
        }));
        Assert.Equal(new ToolRun(0, "", ""), run.Finish());
    }

    private static ToolRun Play(string[] batch, int seed)
    {
        using ClusterRun run = ClusterRun.Here(
            terminal => BatchWith.Run(batch, terminal, (job, price) => price(new PlayedWorkers(job, terminal, new Random(seed)))));
        return run.Finish();
    }

    private string[] Batch(string[] spots, int scenarios)
    {
        string book = _scratch.Write("book.csv", "S0,held\n" + string.Concat(spots.Select((spot, i) => Invariant($"{spot},{i - 2}\n"))));
        string[] moves = scenarios > 0 ? ["--scenarios", new SampleBooks(_scratch.Folder).Scenarios(scenarios)] : [];
        return ["batch", Repository.ExamplePath("european-call"), book, "--quantity", "held", .. moves];
    }

    /// <summary>Three workers that at random finish some pieces, give some back, leave or die. The poison always kills.</summary>
    private sealed class PlayedWorkers(BatchJob job, Terminal terminal, Random random) : IBookPricer
    {
        private readonly PiecePricer _pricer = new(job.Results.Shape);

        public string Status => "";

        public IEnumerable<List<PricedRow>> Price(long first, CancellationToken interruption)
        {
            using var backlog = new Backlog(job.Book.Columns.Products, mostInMemory: 1000);
            using var dealer = new Dealer(job, backlog, terminal);
            using var writer = new RowWriter(job);
            dealer.Begin(job.RowsFrom(first));
            Hand[] hands = [dealer.Seat("a"), dealer.Seat("a"), dealer.Seat("b")];
            while (backlog.Taken != dealer.RowCount)
            {
                interruption.ThrowIfCancellationRequested();
                int turn = random.Next(hands.Length);
                if (!Survives(dealer, hands[turn], writer))
                {
                    hands[turn].Dispose();
                    hands[turn] = dealer.Seat(hands[turn].Machine);
                }

                yield return backlog.Take(milliseconds: 0);
            }
        }

        private bool Survives(Dealer dealer, Hand hand, RowWriter writer)
        {
            dealer.Deal(hand, random.Next(6));
            Assignment[] held = [.. hand.Held.Values];
            random.Shuffle(held);
            int finished = random.Next(held.Length + 1), luck = random.Next(10);
            if (held.Take(finished).Any(one => one.Piece.Values[0] == Poison) || (luck == 0 && !held.Any(one => one.GoesAlone)))
            {
                dealer.Blame(hand, "It died.", writer);
                return false;
            }

            PieceResult[] results =
                [.. held.Take(finished).Select(one => new PieceResult(one.Piece.Number, _pricer.Price(one.Piece, default), null))];
            long[] returned = [.. held.Skip(finished).Take(random.Next(2)).Select(one => one.Piece.Number)];
            dealer.Settle(hand, new ShiftReport(results, returned, 0, IsOver: false), writer);
            return luck != 1;
        }
    }
}
