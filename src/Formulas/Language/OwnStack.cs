using System.Runtime.ExceptionServices;

namespace FastBsde.Formulas;

/// <summary>Runs work that recurses deeply on a thread of its own, since an overflow of the caller's stack would end the process.</summary>
internal static class OwnStack
{
    private const int AmpleBytes = 4 << 20;

    public static T Run<T>(Func<T> work, int stackBytes = AmpleBytes)
    {
        (T result, ExceptionDispatchInfo? failure) = (default!, null);
        void Attempt()
        {
            try
            {
                result = work();
            }
            catch (Exception thrown)
            {
                failure = ExceptionDispatchInfo.Capture(thrown);
            }
        }

        var thread = new Thread(Attempt, stackBytes) { IsBackground = true };
        thread.Start();
        thread.Join();
        failure?.Throw();
        return result;
    }
}
