namespace KalmanGen.Algebra;

internal static class Aligned
{
    /// <summary>
    /// Zeros that start on a cache line where the runtime can pin them. A vector that straddles two lines takes twice as long.
    /// </summary>
    public static unsafe (T[] Numbers, int Start) Allocate<T>(int length)
        where T : unmanaged
    {
#if NET
        const int CacheLine = 64;
        T[] numbers = GC.AllocateArray<T>(length + CacheLine / sizeof(T), pinned: true);
        fixed (T* first = numbers)
            return (numbers, (int)(-(long)first & (CacheLine - 1)) / sizeof(T));
#else
        return (new T[length], 0);
#endif
    }
}
