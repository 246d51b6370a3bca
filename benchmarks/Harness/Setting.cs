namespace CohortGrains.Benchmarks.Harness;

/// <summary>What a run measures.</summary>
/// <param name="Subjects">The size of the cohort.</param>
/// <param name="Strata">How many sites they are spread over.</param>
/// <param name="Program">The path of a published <c>cohort</c>.</param>
/// <param name="Folder">For files that are handed to the peers.</param>
internal sealed record Setting(int Subjects, int Strata, string Program, string Folder)
{
    public const int UsualSubjects = 1_000_000;
    public const int UsualStrata = 100;

    /// <summary>The least ratios are set for this size.</summary>
    public bool IsUsual => (Subjects, Strata) == (UsualSubjects, UsualStrata);

    /// <summary>How often something that takes seconds is repeated.</summary>
    public int Repeats => Subjects > UsualSubjects ? 1 : 3;

    public async Task<string> Write(string name, IEnumerable<string> lines)
    {
        string path = Path.Combine(Folder, name);
        await File.WriteAllLinesAsync(path, lines);
        return path;
    }
}
