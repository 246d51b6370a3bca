namespace CohortGrains.Intake.Fhir;

/// <summary>Gives each stay its earliest infection, and accounts for every other Condition with a listed code.</summary>
internal static class Infections
{
    private const string Noun = "listed Condition";

    public static void Link(ResourceIndex index, Stays stays, BadRows bad, Remarks remarks)
    {
        ILookup<string?, Stay> byDiagnosis = stays.All
            .SelectMany(stay => stay.Parts.Append(stay.Encounter).SelectMany(encounter => encounter.Diagnoses), (stay, target) => (stay, target))
            .ToLookup(link => index.References.Resolve(link.target), link => link.stay);
        foreach (ResourceVersion version in index.All)
        {
            if (version.Extract is not InfectionExtract infection)
                continue;
            if (infection.IsRuledOut && version.Rival is null)
            {
                remarks.Add(Noun, "left out as refuted or entered in error", version.Key);
                continue;
            }
            Stay[] linked = stays.Of(infection.Encounter) is { } own ? [own] : [.. byDiagnosis[version.Key]];
            IEnumerable<Stay> candidates = linked.Length > 0 || infection.Patient is null
                ? linked
                : stays.ByPatient[index.References.Resolve(infection.Patient)];
            Stay[] holding = [.. candidates.Where(stay => version.Rival is not null || stay.MayHold(infection.Onset)).OrderBy(stay => stay.Start.First.Value)];
            if (holding.Length == 0)
            {
                remarks.Add(Noun, WhyOutside(linked, infection.Onset), version.Key);
            }
            else if (version.Fault is { } fault)
            {
                bad.Add(version.Bad(fault));
                Array.ForEach(holding, stay => stay.IsSpoilt = true);
            }
            else
            {
                Give(holding[0], infection, version.Key, remarks);
            }
        }
    }

    private static string WhyOutside(Stay[] linked, Moment onset) =>
        linked.Length == 0 ? "left out for matching no stay"
        : onset.IsBefore(linked[0].Start) ? "left out as present before admission"
        : "left out for an onset after discharge";

    private static void Give(Stay stay, InfectionExtract infection, string key, Remarks remarks)
    {
        if (infection.IsDatedByRecord)
            remarks.Add(Noun, "dated by 'recordedDate', for want of an onset date", key);
        if (stay.Infection is not null)
            remarks.Add(Noun, "beyond the earliest of a stay, which alone counts", stay.Version.Key);
        if (stay.Infection is not { } known || infection.Onset.First.Value < known.First.Value)
            stay.Infection = infection.Onset;
    }
}
