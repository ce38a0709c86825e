using System.Runtime.InteropServices;

namespace FastBsde.Cli;

/// <summary>
/// Writes to a Unix descriptor that the shell opened. The console's stream hides a broken pipe, and a file stream keeps an offset
/// of its own, which would overwrite what others write to the same log.
/// </summary>
internal sealed class DescriptorStream(int descriptor, CancellationToken interruption) : Stream
{
    // A pipe that is ready takes this much without blocking, so a reader that has stalled cannot hold up Ctrl-C.
    private const int LargestWrite = 4096, MillisecondsBetweenChecks = 100;

    public override bool CanRead => false;

    public override bool CanSeek => false;

    public override bool CanWrite => true;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    /// <summary>Whether a write failed because the reader of a pipe has gone.</summary>
    public static bool IsBrokenPipe(Exception failure) => failure is IOException { HResult: Posix.BrokenPipe };

    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        while (!buffer.IsEmpty)
        {
            while (!Posix.WaitToWrite(descriptor, MillisecondsBetweenChecks))
                interruption.ThrowIfCancellationRequested();
            int written = Posix.Write(descriptor, buffer[..Math.Min(buffer.Length, LargestWrite)]);
            int error = Marshal.GetLastPInvokeError();
            if (written >= 0)
                buffer = buffer[written..];
            else if (error != Posix.Interrupted && error != Posix.WouldBlock)
                throw new IOException($"Cannot write the output: {Marshal.GetPInvokeErrorMessage(error)}.", error);
        }
    }

    public override void Flush()
    {
        // Nothing is buffered.
    }

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();
}
