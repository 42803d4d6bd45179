# One goal for each check of each file, so that make can run them side by side. `make lint` calls it.

R_FILES := $(filter %.R %.Rmd,$(FILES))
SOURCES := $(filter %.cpp,$(FILES))
HEADERS := $(filter %.h %.hpp,$(FILES))

# The headers of R, Rcpp and Eigen are system headers, whose warnings are not ours.
SYSTEM := $(shell Rscript -e 'cat(R.home("include"), \
  sapply(c("Rcpp", "RcppEigen"), function(name) system.file("include", package = name)))')
FLAGS := -std=c++17 -Wall -Wextra -Werror -DNDEBUG -Iinst/include -Isrc \
  $(addprefix -isystem ,$(SYSTEM))

# clang-tidy sees a header through the sources that include it. With no source, it takes it alone.
TIDIED := $(or $(SOURCES),$(HEADERS))

# The headers that users include.
PUBLIC := $(filter %/ptwalk/sample.hpp %/ptwalk/compiled.hpp,$(HEADERS))

all: $(if $(R_FILES),lintr) $(if $(SOURCES)$(HEADERS),format) $(TIDIED:%=tidy/%) \
  $(SOURCES:%=compile/%) $(PUBLIC:%=alone/%)

lintr:
	@Rscript tools/lint.R $(R_FILES)

format:
	@clang-format --dry-run --Werror $(SOURCES) $(HEADERS)

# clang-tidy also gives clang's own warnings, so `compile` needs only g++.
tidy/%:
	@found=$$(clang-tidy --quiet $* -- -x c++ $(FLAGS) -Wno-pragma-once-outside-header \
	  -Wno-unused-const-variable 2>&1) || { echo "$$found"; exit 1; }

compile/%:
	@g++ -fsyntax-only $(FLAGS) $*

# Such a header includes all that it needs.
alone/%:
	@g++ -fsyntax-only $(FLAGS) -include $* -x c++ /dev/null
