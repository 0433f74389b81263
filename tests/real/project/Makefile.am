lib_LTLIBRARIES = libgreet.la
libgreet_la_SOURCES = library.c
bin_PROGRAMS = greet
greet_SOURCES = main.c
greet_LDADD = libgreet.la
TESTS = greet
