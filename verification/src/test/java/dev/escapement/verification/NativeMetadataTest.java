package dev.escapement.verification;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.escapement.internal.serial.DeclaredClasses;
import dev.escapement.support.RedisServer;
import java.io.IOException;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Method;
import java.lang.reflect.Type;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * Checks GraalVM's metadata against the look-ups of a real run, in which every class is also
 * initialized. Each entry is one line. With -Dregenerate=true, those that are missing are added.
 */
class NativeMetadataTest {
  private static final List<String> MODULES =
      List.of(
          "jcache-provider",
          "range-extension",
          "hazelcast-l2",
          "redis-l2",
          "hibernate",
          "annotations");

  private static final ObjectMapper JSON = new ObjectMapper();

  /** The entries that each file needs. */
  private final Map<Path, Set<String>> needed = new TreeMap<>();

  @Test
  void everyLookUpIsDeclaredAndEveryDeclaredFieldExists() throws Exception {
    run();
    LookUps.CALLS.forEach(this::note);
    assertThat(needed.values().toString())
        .contains(
            "ShortLock",
            "ReflectionFactory",
            "batch.lua",
            "escapement.yaml",
            "ArgumentsKey",
            "CacheMXBean");
    for (Map.Entry<Path, Set<String>> file : needed.entrySet()) {
      if (Boolean.getBoolean("regenerate")) {
        write(file.getKey(), file.getValue());
      }
      assertThat(entriesOf(file.getKey()))
          .as("%s; -Dregenerate=true adds entries", file.getKey())
          .containsAll(file.getValue())
          .noneMatch(NativeMetadataTest::isStale);
    }
  }

  private static void run() throws Exception {
    LookUps loader = new LookUps();
    ClassLoader before = Thread.currentThread().getContextClassLoader();
    Thread.currentThread().setContextClassLoader(loader);
    try (RedisServer redis = new RedisServer()) {
      loader
          .loadClass("com.example.EveryFeature")
          .getMethod("run", String.class)
          .invoke(null, redis.uri());
      for (String module : MODULES) {
        Path classes = Path.of("..", module, "target", "classes");
        try (Stream<Path> files = Files.walk(classes.resolve("dev"))) {
          for (Path file :
              files
                  .filter(each -> each.getFileName().toString().matches("[^-]*\\.class"))
                  .toList()) {
            String name =
                classes
                    .relativize(file)
                    .toString()
                    .replace(".class", "")
                    .replaceAll("[/\\\\]", ".");
            try {
              Class.forName(name, true, loader);
            } catch (NoClassDefFoundError ofAnOptionalLibrary) {
              assertThat(ofAnOptionalLibrary.getMessage()).doesNotStartWith("dev/escapement");
            }
          }
        }
      }
    } finally {
      Thread.currentThread().setContextClassLoader(before);
    }
  }

  private void note(LookUps.Call call) {
    List<Object> given = call.arguments();
    Object first = given.get(0) instanceof MethodHandles.Lookup ? given.get(1) : given.get(0);
    switch (call.method()) {
      case "forName" -> reflects(call, first instanceof Module ? given.get(1) : first, "");
      case "findVarHandle", "findStaticVarHandle" -> reflects(call, first, field(given.get(2)));
      case "getField", "getDeclaredField" -> reflects(call, first, field(given.get(1)));
      case "getMethod", "getDeclaredMethod" ->
          reflects(call, first, method(given.get(1), given.get(2)));
      case "findVirtual", "findStatic" ->
          reflects(call, first, method(given.get(2), ((MethodType) given.get(3)).parameterArray()));
      case "getConstructor", "getDeclaredConstructor" ->
          reflects(call, first, method("<init>", given.get(1)));
      case "getDeclaredFields", "getDeclaredMethods", "getDeclaredConstructors" ->
          reflects(call, first, ", \"%s\": true".formatted(call.method().replace("get", "all")));
      case "getFields", "getMethods", "getConstructors" ->
          reflects(
              call, first, ", \"%s\": true".formatted(call.method().replace("get", "allPublic")));
      case "getRecordComponents" -> reflects(call, first, ", \"allRecordComponents\": true");
      case "register" -> shownByJmx(call, (Class<?>) given.get(1));
      case "constructor" ->
          needs(call, first, "serialization", "{\"name\": \"%s\"}".formatted(nameOf(first)));
      case "getResource", "getResources", "getResourceAsStream" -> {
        String folder =
            first instanceof Class<?> type ? type.getPackageName().replace('.', '/') + "/" : "";
        needs(
            call,
            "",
            "resource",
            "{\"pattern\": \"\\\\Q%s\\\\E\"}".formatted(folder + given.get(1)));
      }
      default -> throw new AssertionError("No entry is known for " + call);
    }
  }

  /** JMX looks at a bean's view, and at the records that it returns. */
  private void shownByJmx(LookUps.Call call, Class<?> view) {
    reflects(call, view, ", \"allPublicMethods\": true");
    DeclaredClasses.of(
            Stream.of(view.getMethods()).map(Method::getGenericReturnType).toArray(Type[]::new))
        .stream()
        .filter(Class::isRecord)
        .forEach(
            type ->
                reflects(
                    call, type, ", \"allPublicMethods\": true, \"allRecordComponents\": true"));
  }

  private static String field(Object name) {
    return ", \"fields\": [{\"name\": \"%s\"}]".formatted(name);
  }

  private static String method(Object name, Object parameters) {
    return ", \"methods\": [{\"name\": \"%s\", \"parameterTypes\": %s}]"
        .formatted(
            name,
            Stream.of((Class<?>[]) parameters)
                .map(type -> '"' + type.getTypeName() + '"')
                .toList());
  }

  private static String nameOf(Object type) {
    return type instanceof Class<?> known
        ? known.getTypeName()
        : ((String) type).replaceFirst("^\\[L(.*);$", "$1[]");
  }

  private void reflects(LookUps.Call call, Object type, String members) {
    needs(call, type, "reflect", "{\"name\": \"%s\"%s}".formatted(nameOf(type), members));
  }

  /** The classes of an application's values, and of its libraries, are its own to declare. */
  private void needs(LookUps.Call call, Object type, String kind, String entry) {
    String name = nameOf(type);
    if (!name.matches("com\\.(example|google)\\..*") && !name.contains("$$Lambda")) {
      String module = moduleOf(name).or(() -> moduleOf(call.caller())).orElseThrow();
      Path file =
          Path.of(
              "..",
              module,
              "src/main/resources/META-INF/native-image/dev.escapement",
              "escapement-" + module,
              kind + "-config.json");
      needed.computeIfAbsent(file, none -> new TreeSet<>()).add(entry);
    }
  }

  private static Optional<String> moduleOf(String type) {
    return MODULES.stream()
        .filter(
            module ->
                Files.exists(
                    Path.of("..", module, "target/classes", type.replace('.', '/') + ".class")))
        .findFirst();
  }

  private static Set<String> entriesOf(Path file) throws IOException {
    if (!Files.exists(file)) {
      return Set.of();
    }
    JSON.readTree(file.toFile());
    return Files.readAllLines(file).stream()
        .filter(line -> line.startsWith("  {"))
        .map(line -> line.strip().replaceFirst(",$", ""))
        .collect(Collectors.toSet());
  }

  private static boolean isStale(String entry) {
    try {
      JsonNode parsed = JSON.readTree(entry);
      if (parsed.path("name").asText().startsWith("dev.escapement")) {
        Class<?> type =
            Class.forName(
                parsed.get("name").asText(), false, NativeMetadataTest.class.getClassLoader());
        for (JsonNode field : parsed.path("fields")) {
          var unused = type.getDeclaredField(field.get("name").asText());
        }
      }
      return false;
    } catch (IOException | ReflectiveOperationException gone) {
      return true;
    }
  }

  private static void write(Path file, Set<String> entries) throws IOException {
    Set<String> all = new TreeSet<>(entriesOf(file));
    all.removeIf(NativeMetadataTest::isStale);
    all.addAll(entries);
    String list = all.stream().collect(Collectors.joining(",\n  ", "[\n  ", "\n]"));
    Files.createDirectories(file.getParent());
    Files.writeString(
        file,
        (file.endsWith("resource-config.json")
                ? "{\"resources\": {\"includes\": " + list + "}}"
                : list)
            + "\n");
  }
}
