package dev.escapement.spring.internal.advice;

import java.lang.annotation.Annotation;
import org.springframework.aop.framework.AopInfrastructureBean;

/**
 * The starter's own annotations. The auto-configuration names them, so that the advice need not
 * know the package that leads to it.
 */
public record AnnotationTypes(
    Class<? extends Annotation> policy,
    Class<? extends Annotation> evictTags,
    Class<? extends Annotation> each,
    Class<? extends Annotation> range,
    Class<? extends Annotation> evictRange,
    RangeAdvice.Factory ranges)
    implements AopInfrastructureBean {}
