using System.Collections.Concurrent;

namespace KalmanGen.Tests.Support;

/// <summary>Compiles the members of a filter once for each kind that is asked for.</summary>
internal static class Kinds
{
    private static readonly ConcurrentDictionary<(string, string), Lazy<Type>> Built = [];

    public static dynamic Create(FilterKind kind, string members, string options = "")
    {
        string attribute = $"[KalmanFilter(FilterKind.{kind}{options})]";
        Lazy<Type> type = Built.GetOrAdd((attribute, members), _ =>
            new(() => new Project($"{attribute} public partial class Subject {{ {members} }}").Load().GetType("Subject")!)
        );
        return Activator.CreateInstance(type.Value)!;
    }
}
