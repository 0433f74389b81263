AC_INIT([greet], [1.0])
AM_INIT_AUTOMAKE([foreign])
AC_CONFIG_HEADERS([config.h])
AC_PROG_CC
LT_INIT
AC_CHECK_HEADERS([sys/wait.h no_such_header.h])
AC_CHECK_FUNCS([strndup no_such_function])
AC_CHECK_SIZEOF([long])
AC_ARG_ENABLE([shouting], [AS_HELP_STRING([--enable-shouting], [greet loudly])])
AC_CONFIG_FILES([Makefile])
AC_OUTPUT
