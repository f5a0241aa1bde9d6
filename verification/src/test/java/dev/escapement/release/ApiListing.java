package dev.escapement.release;

import static javax.lang.model.element.Modifier.ABSTRACT;
import static javax.lang.model.element.Modifier.FINAL;
import static javax.lang.model.element.Modifier.PROTECTED;
import static javax.lang.model.element.Modifier.PUBLIC;
import static javax.lang.model.element.Modifier.SEALED;
import static javax.lang.model.element.Modifier.STATIC;

import com.sun.source.util.JavacTask;
import java.io.File;
import java.io.IOException;
import java.lang.module.ModuleDescriptor;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.TreeSet;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import java.util.stream.Stream;
import javax.lang.model.element.Element;
import javax.lang.model.element.ElementKind;
import javax.lang.model.element.ExecutableElement;
import javax.lang.model.element.TypeElement;
import javax.lang.model.element.VariableElement;
import javax.lang.model.type.DeclaredType;
import javax.lang.model.type.TypeMirror;
import javax.lang.model.util.ElementFilter;
import javax.lang.model.util.Elements;
import javax.lang.model.util.Types;
import javax.tools.JavaCompiler;
import javax.tools.StandardJavaFileManager;
import javax.tools.ToolProvider;

/**
 * Lists a jar's public API as the compiler sees it: a line for each module and type, and an
 * indented one for each fact about it. Inherited members are listed too, so that one may move up.
 * What restricts the user stands in brackets at the end of a line.
 */
final class ApiListing {
  private final Elements elements;
  private final Types types;
  private final Signatures signatures;
  private final List<String> lines = new ArrayList<>();

  private ApiListing(JavacTask task) {
    elements = task.getElements();
    types = task.getTypes();
    signatures = new Signatures(elements, types);
  }

  static List<String> of(Path jar, String classPath) throws IOException {
    JavaCompiler compiler = ToolProvider.getSystemJavaCompiler();
    List<String> options =
        List.of("--release", "17", "-proc:none", "-cp", jar + File.pathSeparator + classPath);
    try (StandardJavaFileManager files = compiler.getStandardFileManager(null, null, null);
        JarFile archive = new JarFile(jar.toFile())) {
      ApiListing listing =
          new ApiListing((JavacTask) compiler.getTask(null, files, null, options, null, null));
      listing.addJar(archive);
      return listing.lines;
    }
  }

  private void addJar(JarFile jar) throws IOException {
    JarEntry descriptor = jar.getJarEntry("module-info.class");
    if (descriptor != null) {
      addModule(ModuleDescriptor.read(jar.getInputStream(descriptor)));
    }
    jar.stream()
        .map(JarEntry::getName)
        .filter(name -> name.matches("[\\w/]+\\.class") && !name.contains("/internal/"))
        .map(name -> name.replace(".class", "").replace('/', '.'))
        .sorted()
        .forEach(name -> addType(elements.getTypeElement(name)));
  }

  private void addModule(ModuleDescriptor module) {
    Set<String> facts = new TreeSet<>();
    module.exports().stream()
        .filter(export -> !export.isQualified())
        .forEach(export -> facts.add("exports " + export.source()));
    module.requires().stream()
        .filter(
            needed -> needed.modifiers().contains(ModuleDescriptor.Requires.Modifier.TRANSITIVE))
        .forEach(needed -> facts.add("requires transitive " + needed.name()));
    module.provides().stream()
        .filter(provided -> !provided.service().contains(".internal."))
        .forEach(provided -> facts.add("provides " + provided.service()));
    add("module " + module.name(), facts);
  }

  private void add(String heading, Set<String> facts) {
    lines.add(heading);
    facts.forEach(fact -> lines.add(ApiComparison.INDENT + fact));
  }

  /** A user cannot call a constructor that takes an internal type. */
  private static boolean isVisible(Element element) {
    return (element.getModifiers().contains(PUBLIC) || element.getModifiers().contains(PROTECTED))
        && !(element.getKind() == ElementKind.CONSTRUCTOR
            && element.asType().toString().contains(".internal."));
  }

  private void addType(TypeElement type) {
    if (!isVisible(type)) {
      return;
    }
    boolean closed =
        type.getModifiers().contains(FINAL)
            || type.getModifiers().contains(SEALED)
            || (type.getKind().isClass()
                && ElementFilter.constructorsIn(type.getEnclosedElements()).stream()
                    .noneMatch(ApiListing::isVisible));
    Set<String> facts = new TreeSet<>();
    Set<TypeElement> ancestry = new LinkedHashSet<>(List.of(type));
    addSupertypes(type.asType(), ancestry, facts);
    if (elements.isFunctionalInterface(type)) {
      facts.add("can be a lambda");
    }
    type.getPermittedSubclasses().forEach(one -> facts.add("permits " + signatures.of(one)));
    type.getAnnotationMirrors()
        .forEach(mirror -> facts.addAll(signatures.ofMetaAnnotation(mirror)));
    for (TypeElement owner : ancestry) {
      for (Element member : owner.getEnclosedElements()) {
        boolean mustImplement = !closed && isAbstract(member, type, ancestry);
        if (mustImplement || isOffered(member, type)) {
          facts.add(
              signatures.ofMember(type, member)
                  + restrictions(
                      member, !closed && isFinal(member, type, ancestry), mustImplement));
        }
      }
    }
    add(
        (type.getModifiers().contains(STATIC) ? "static " : "")
            + type.getKind().name().toLowerCase(Locale.ROOT)
            + " "
            + type.getQualifiedName()
            + signatures.ofParameters(type.getTypeParameters())
            + restrictions(
                type,
                closed,
                !closed && type.getKind().isClass() && type.getModifiers().contains(ABSTRACT)),
        facts);
    ElementFilter.typesIn(type.getEnclosedElements()).stream()
        .sorted(Comparator.comparing(nested -> nested.getSimpleName().toString()))
        .forEach(this::addType);
  }

  private void addSupertypes(TypeMirror type, Set<TypeElement> ancestry, Set<String> facts) {
    for (TypeMirror parent : types.directSupertypes(type)) {
      TypeElement element = (TypeElement) ((DeclaredType) parent).asElement();
      if (!element.getQualifiedName().contentEquals(Object.class.getName())) {
        if (isVisible(element)) {
          facts.add("is " + signatures.of(parent));
        }
        ancestry.add(element);
        addSupertypes(parent, ancestry, facts);
      }
    }
  }

  /** What another library's supertype offers follows from the line that names that type. */
  private static boolean isOffered(Element member, TypeElement type) {
    TypeElement owner = (TypeElement) member.getEnclosingElement();
    if (member instanceof VariableElement
        && member.getSimpleName().contentEquals("serialVersionUID")) {
      return owner.equals(type);
    }
    if (!isVisible(member)
        || !(member.getKind().isField() || member instanceof ExecutableElement)) {
      return false;
    }
    return owner.equals(type)
        || (owner.getQualifiedName().toString().startsWith("dev.escapement.")
            && member.getKind() != ElementKind.CONSTRUCTOR
            && !(member instanceof ExecutableElement
                && owner.getKind().isInterface()
                && member.getModifiers().contains(STATIC)));
  }

  /** Says whether a user's subtype has to implement a member. */
  private boolean isAbstract(Element member, TypeElement type, Set<TypeElement> ancestry) {
    return member instanceof ExecutableElement method
        && method.getModifiers().contains(ABSTRACT)
        && method.getDefaultValue() == null
        && !method.toString().matches("equals\\(java.lang.Object\\)|hashCode\\(\\)|toString\\(\\)")
        && overriders(method, type, ancestry)
            .allMatch(one -> one.getModifiers().contains(ABSTRACT));
  }

  private boolean isFinal(Element member, TypeElement type, Set<TypeElement> ancestry) {
    return member instanceof ExecutableElement method
        && Stream.concat(Stream.of(method), overriders(method, type, ancestry))
            .anyMatch(one -> one.getModifiers().contains(FINAL));
  }

  private Stream<ExecutableElement> overriders(
      ExecutableElement method, TypeElement type, Set<TypeElement> ancestry) {
    return ancestry.stream()
        .flatMap(owner -> ElementFilter.methodsIn(owner.getEnclosedElements()).stream())
        .filter(other -> elements.overrides(other, method, type));
  }

  private static String restrictions(Element element, boolean isFinal, boolean isAbstract) {
    return (element.getModifiers().contains(PUBLIC) ? "" : ApiComparison.NOT_PUBLIC)
        + (isFinal
                || (element.getKind() == ElementKind.FIELD
                    && element.getModifiers().contains(FINAL))
            ? ApiComparison.FINAL
            : "")
        + (isAbstract ? ApiComparison.ABSTRACT : "");
  }
}
