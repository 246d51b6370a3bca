using System.Text.Json;
using CohortGrains.Estimators;
using CohortGrains.Estimators.Cohorts;
using Hl7.Fhir.Introspection;
using Hl7.Fhir.Model;
using Hl7.Fhir.Serialization;
using Hl7.Fhir.Specification;
using Hl7.Fhir.Utility;

namespace CohortGrains.Intake.Fhir;

/// <summary>Builds the resources that matter with Firely, one at a time, and keeps their extracts.</summary>
internal sealed class ResourceReader(CohortDefinition definition, string[] infectionCodes) : IResourceSink
{
    private static readonly Extract Nothing = new();

    private readonly Zone _zone = ((CalendarClock)definition.Clock).Zone;
    private readonly bool _readsWards = definition.CovariateIndex(FhirDefinition.Ward) >= 0;
    private readonly EncounterExtractor _encounters = new(((CalendarClock)definition.Clock).Zone, definition.CovariateIndex(FhirDefinition.Ward) >= 0);
    private readonly BaseFhirJsonDeserializer _firely = new(NeededTypes(), new DeserializerSettings().UsingMode(DeserializationMode.Ostrich));
    private readonly Dictionary<string, string> _servers = [];

    public ResourceIndex Index { get; } = new();

    public ConditionExtractor Conditions { get; } = new(infectionCodes, ((CalendarClock)definition.Clock).Zone);

    /// <summary>How many resources of each type were seen.</summary>
    public SortedDictionary<string, long> Counts { get; } = new(StringComparer.Ordinal);

    /// <summary>What could not be told to be any one resource.</summary>
    public List<BadRow> Rejected { get; } = [];

    public void Add(string type, ReadOnlySpan<byte> json, string? fullUrl, Place place)
    {
        Counts[type] = Counts.GetValueOrDefault(type) + 1;
        if (!IsNeeded(type))
            return;
        try
        {
            var reader = new Utf8JsonReader(json, new JsonReaderOptions { AllowTrailingCommas = true, MaxDepth = 256 });
            _firely.TryDeserializeResource(ref reader, out Resource? resource, out _);
            Add(resource ?? throw new InvalidOperationException("It is empty."), fullUrl, place);
        }
        catch (Exception error) when (IsMisshapen(error))
        {
            Reject(place.Fault($"this {type} is not FHIR R4: {error.Message}"));
        }
    }

    public void Delete(string url, string? lastModified, Place place) =>
        Index.Add(new ResourceVersion(References.Shorten(url), new Deletion(), place, Instant(lastModified), null));

    public void Reject(BadRow row) => Rejected.Add(row);

    /// <summary>Inspecting the whole of R4 would take longer than reading a small export.</summary>
    private static ModelInspector NeededTypes()
    {
        var inspector = new ModelInspector(FhirRelease.R4);
        foreach (Type type in (Type[])[typeof(Encounter), typeof(Condition), typeof(Location), typeof(Organization), typeof(Patient), typeof(FhirDateTime), typeof(Period)])
            inspector.ImportType(type);
        return inspector;
    }

    // Firely keeps an element of the wrong shape aside, and throws only if it is asked for.
    private static bool IsMisshapen(Exception error) => error is CodedException or InvalidCastException or InvalidOperationException or FormatException;

    private bool IsNeeded(string type) => type switch
    {
        "Encounter" or "Organization" or "Patient" => true,
        "Condition" => infectionCodes.Length > 0,
        "Location" => _readsWards,
        _ => false,
    };

    private void Add(Resource resource, string? fullUrl, Place place)
    {
        string? id = resource.IdElement.Written() ?? (fullUrl is null ? null : References.Id(References.Shorten(fullUrl)));
        if (string.IsNullOrEmpty(id) && resource is Encounter)
        {
            Reject(place.Fault("an Encounter needs an 'id', or a 'fullUrl' in its Bundle, to name the stay."));
            return;
        }
        string key = $"{resource.TypeName}/{id ?? Guid.NewGuid().ToString()}";
        if (fullUrl is not null)
        {
            RequireOneServer(key, fullUrl, place);
            Index.References.Add(References.Shorten(fullUrl), key);
        }
        long? number = long.TryParse(resource.Meta?.VersionIdElement.Written(), CultureInfo.InvariantCulture, out long parsed) ? parsed : null;
        var version = new ResourceVersion(key, Extract(resource, key), place, Instant(resource.Meta?.LastUpdatedElement.Written()), number);
        Index.Add(version);
        if (resource is not Condition || version.Extract is InfectionExtract)
            AddIdentifiers(resource, key);
        foreach (Resource inner in (resource as Encounter)?.Contained.Where(inner => inner is Condition or Location or Patient) ?? [])
        {
            Counts[inner.TypeName] = Counts.GetValueOrDefault(inner.TypeName) + 1;
            Index.Add(version with { Key = $"{key}#{inner.IdElement.Written()}", Extract = Extract(inner, key) });
        }
    }

    private void AddIdentifiers(Resource resource, string key)
    {
        if (resource.TryGetValue("identifier", out object? value) && value is IEnumerable<Identifier> identifiers)
        {
            foreach (Identifier identifier in identifiers.Where(one => one?.ValueElement?.JsonValue is string && one.SystemElement?.JsonValue is string or null))
                Index.References.Add(References.Search(resource.TypeName, identifier), key);
        }
    }

    /// <summary>An id is unique only on its server, and two stays must not pass for versions of one.</summary>
    private void RequireOneServer(string key, string fullUrl, Place place)
    {
        int end = fullUrl.IndexOf("/" + key, StringComparison.Ordinal);
        if (end > 0 && !_servers.TryAdd(key, string.Intern(fullUrl[..end])) && _servers[key] != fullUrl[..end])
        {
            throw RefusalException.Invalid(
                $"{place.Fault(key)} comes from both {_servers[key]} and {fullUrl[..end]}. Import each server's files on their own, with --strata site.");
        }
    }

    private Extract Extract(Resource resource, string key)
    {
        try
        {
            return resource switch
            {
                Encounter encounter => _encounters.Extract(encounter, key),
                Condition condition => Conditions.Extract(condition, key),
                Location location =>
                    new LocationExtract(location.Name, location.PhysicalType.PhysicalType(), References.Target(location.PartOf, "Location", key)),
                Patient patient when FhirDefinition.NeedsPatients(definition) =>
                    new PatientExtract(patient.GenderElement.Written(), patient.BirthDateElement.Written()),
                _ => Nothing,
            };
        }
        catch (Exception error) when (IsMisshapen(error))
        {
            return new Extract { Fault = $"it is not FHIR R4: {error.Message}" };
        }
    }

    private long? Instant(string? text) => text is null ? null : Moment.Parse(text, _zone)?.First.Value;
}
