using System.Runtime.InteropServices;
using System.Text;

namespace FastBsde.Cli;

/// <summary>The calls to the C library that .NET has no counterpart for.</summary>
internal static class Posix
{
    public const int StandardInput = 0, StandardOutput = 1;
    public const int Interrupted = 4, BrokenPipe = 32;

    private const int CurrentFolder = -100, WantTypeAndInode = 0x101, TypeMask = 0xF000, RegularFile = 0x8000;
    private const int GetDescriptorFlags = 1;
    private const short CanWrite = 4;

    public static int WouldBlock => OperatingSystem.IsLinux() ? 11 : 35;

    /// <summary>What a path leads to, or null if it leads nowhere or the system cannot say, as only Linux can.</summary>
    public static (bool IsRegular, (uint Major, uint Minor, ulong Inode) Identity)? Status(string path)
    {
        try
        {
            return OperatingSystem.IsLinux()
                && statx(CurrentFolder, Encoding.UTF8.GetBytes(path + '\0'), 0, WantTypeAndInode, out FileStatus status) == 0
                ? ((status.Mode & TypeMask) == RegularFile, (status.DeviceMajor, status.DeviceMinor, status.Inode))
                : null;
        }
        catch (EntryPointNotFoundException)
        {
            return null;
        }
    }

    /// <summary>Whether the process was started with this descriptor. Those that the runtime opens for itself are close-on-exec.</summary>
    public static bool IsInherited(int descriptor) => fcntl(descriptor, GetDescriptorFlags) == 0;

    /// <summary>Whether a write would return at once, perhaps with an error.</summary>
    public static bool WaitToWrite(int descriptor, int milliseconds)
    {
        var request = new PollRequest(descriptor, CanWrite, 0);
        return poll(ref request, 1, milliseconds) > 0;
    }

    /// <summary>The bytes written, or -1.</summary>
    public static int Write(int descriptor, ReadOnlySpan<byte> bytes) => (int)write(descriptor, in bytes[0], bytes.Length);

    [DllImport("libc")]
    private static extern int statx(int folder, byte[] path, int flags, uint wanted, out FileStatus status);

    [DllImport("libc")]
    private static extern int fcntl(int descriptor, int command);

    [DllImport("libc")]
    private static extern int poll(ref PollRequest request, nuint count, int milliseconds);

    [DllImport("libc", SetLastError = true)]
    private static extern nint write(int descriptor, in byte bytes, nint count);

    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct PollRequest(int Descriptor, short Wanted, short Happened);

    // Unlike struct stat, struct statx has one layout on every processor.
    [StructLayout(LayoutKind.Explicit, Size = 256)]
    private readonly record struct FileStatus(
        [field: FieldOffset(28)] ushort Mode,
        [field: FieldOffset(32)] ulong Inode,
        [field: FieldOffset(136)] uint DeviceMajor,
        [field: FieldOffset(140)] uint DeviceMinor);
}
