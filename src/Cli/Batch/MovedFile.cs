namespace FastBsde.Cli;

/// <summary>Makes moves in a problem file, and undoes them when it is disposed.</summary>
internal sealed class MovedFile(ProblemFile file, Move[] moves) : IDisposable
{
    private readonly Action[] _undo = Array.ConvertAll(moves, move => file.Remember(move.Name));

    /// <summary>Returns whether anything has changed.</summary>
    /// <remarks>Every move starts from the value before any of them, so that one parameter which follows another moves only once.</remarks>
    public bool Apply()
    {
        double[] before = Array.ConvertAll(moves, move => file[move.Name]);
        for (int i = 0; i < moves.Length; i++)
            file[moves[i].Name] = moves[i].From(before[i]);
        return moves.Where((move, i) => file[move.Name] != before[i]).Any();
    }

    public void Dispose() => Array.ForEach(_undo, undo => undo());
}
