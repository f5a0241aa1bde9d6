package dev.escapement.release;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.stream.Stream;
import javax.lang.model.element.AnnotationMirror;
import javax.lang.model.element.AnnotationValue;
import javax.lang.model.element.Element;
import javax.lang.model.element.ElementKind;
import javax.lang.model.element.ExecutableElement;
import javax.lang.model.element.Modifier;
import javax.lang.model.element.TypeElement;
import javax.lang.model.element.TypeParameterElement;
import javax.lang.model.element.VariableElement;
import javax.lang.model.type.ArrayType;
import javax.lang.model.type.DeclaredType;
import javax.lang.model.type.ExecutableType;
import javax.lang.model.type.IntersectionType;
import javax.lang.model.type.TypeMirror;
import javax.lang.model.type.TypeVariable;
import javax.lang.model.type.WildcardType;
import javax.lang.model.util.Elements;
import javax.lang.model.util.Types;

/** Writes types and members alike on every JDK, which their {@code toString} does not. */
record Signatures(Elements elements, Types types) {
  String of(TypeMirror type) {
    return switch (type.getKind()) {
      case DECLARED, ERROR -> {
        DeclaredType declared = (DeclaredType) type;
        yield ((TypeElement) declared.asElement())
                .getQualifiedName()
                .toString()
                .replaceFirst("^java\\.lang\\.(?=[A-Z])", "")
            + list("<", declared.getTypeArguments().stream().map(this::of), ">");
      }
      case ARRAY -> of(((ArrayType) type).getComponentType()) + "[]";
      case TYPEVAR -> ((TypeVariable) type).asElement().getSimpleName().toString();
      case WILDCARD ->
          "?"
              + bound(" extends ", ((WildcardType) type).getExtendsBound())
              + bound(" super ", ((WildcardType) type).getSuperBound());
      case INTERSECTION ->
          ((IntersectionType) type).getBounds().stream().map(this::of).collect(joining(" & "));
      default -> type.getKind().name().toLowerCase(Locale.ROOT);
    };
  }

  private String bound(String word, TypeMirror bound) {
    String text = bound == null ? "" : word + of(bound);
    return text.equals(" extends Object") ? "" : text;
  }

  private static String list(String before, Stream<String> items, String after) {
    String text = items.collect(joining(", "));
    return text.isEmpty() ? "" : before + text + after;
  }

  String ofParameters(List<? extends TypeParameterElement> parameters) {
    return ofVariables(parameters.stream().map(each -> (TypeVariable) each.asType()), ">");
  }

  private String ofVariables(Stream<? extends TypeVariable> variables, String after) {
    return list(
        "<", variables.map(each -> of(each) + bound(" extends ", each.getUpperBound())), after);
  }

  /** Writes a member as a type sees it. Callers inline a constant, so its value counts. */
  String ofMember(TypeElement type, Element member) {
    TypeMirror seen = types.asMemberOf((DeclaredType) type.asType(), member);
    String modifier = member.getModifiers().contains(Modifier.STATIC) ? "static " : "";
    if (member instanceof VariableElement field) {
      return modifier
          + of(seen)
          + " "
          + field.getSimpleName()
          + (field.getConstantValue() == null
              ? ""
              : " = " + field.getConstantValue().toString().replaceAll("\\R", " "))
          + linkage(field.asType(), seen, this::of);
    }
    ExecutableElement method = (ExecutableElement) member;
    ExecutableType call = (ExecutableType) seen;
    return modifier
        + ofVariables(call.getTypeVariables().stream(), "> ")
        + (method.getKind() == ElementKind.CONSTRUCTOR
            ? "new"
            : of(call.getReturnType()) + " " + method.getSimpleName())
        + parameters(call).replaceFirst("\\[]\\)$", method.isVarArgs() ? "...)" : "[])")
        + list(
            " throws ",
            call.getThrownTypes().stream().filter(this::isChecked).map(this::of).sorted(),
            "")
        + linkage(
            method.asType(),
            seen,
            erased ->
                of(((ExecutableType) erased).getReturnType())
                    + parameters((ExecutableType) erased));
  }

  private String parameters(ExecutableType call) {
    return call.getParameterTypes().stream().map(this::of).collect(joining(", ", "(", ")"));
  }

  /** A member of a generic supertype looks the same in source, but links by another descriptor. */
  private String linkage(TypeMirror declared, TypeMirror seen, Function<TypeMirror, String> text) {
    String linked = text.apply(types.erasure(declared));
    return linked.equals(text.apply(types.erasure(seen))) ? "" : " linked as " + linked;
  }

  private boolean isChecked(TypeMirror thrown) {
    return Stream.of(RuntimeException.class, Error.class)
        .noneMatch(
            free -> types.isSubtype(thrown, elements.getTypeElement(free.getName()).asType()));
  }

  /** Returns a line for each target of an annotation type, its retention and the like. */
  List<String> ofMetaAnnotation(AnnotationMirror annotation) {
    String name = of(annotation.getAnnotationType());
    if (!name.startsWith("java.lang.annotation.")) {
      return List.of();
    }
    return Stream.concat(
            Stream.of("@" + name),
            annotation.getElementValues().values().stream()
                .flatMap(
                    value ->
                        value.getValue() instanceof List<?> all ? all.stream() : Stream.of(value))
                .map(value -> "@" + name + " " + ((AnnotationValue) value).getValue()))
        .toList();
  }
}
