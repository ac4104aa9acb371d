#if NETSTANDARD
namespace System.Runtime.CompilerServices;

// Records and init accessors need this marker, which .NET Standard lacks.
internal static class IsExternalInit;
#endif
