#if NETSTANDARD
namespace System.Runtime.CompilerServices;

// Records and init accessors need this marker, which netstandard2.1 lacks.
internal static class IsExternalInit;
#endif
