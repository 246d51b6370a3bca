namespace CohortGrains;

/// <summary>Something in a subject's history that cannot be right.</summary>
public sealed class HistoryProblem
{
    /// <summary>The subject's id.</summary>
    public required string Subject { get; init; }

    /// <summary>The values of the subject's strata.</summary>
    public required IReadOnlyDictionary<string, string> Strata { get; init; }

    /// <summary>The time of the event in question.</summary>
    public EventTime At { get; init; }

    /// <summary>What is wrong.</summary>
    public required string Reason { get; init; }
}
