# Our results have classes of their own, ahead of Rtwalk's. Those that Rtwalk saved have only its
# classes, whose methods are Rtwalk's to give: ours stand in for them while it is not loaded, which
# NAMESPACE has no way to say.

# Its `loans` say what take_back_methods() must undo.
lent_to_rtwalk <- new.env(parent = emptyenv())

lend_rtwalk_methods <- function() {
  lend_methods("base", "twalk", list(
    "$" = `$.ptwalk_twalk`, print = print.ptwalk_twalk, summary = summary.ptwalk_twalk,
    plot = plot.ptwalk_twalk
  ))
  lend_methods("base", "summary.twalk", list(print = print.ptwalk_twalk_summary))
  lend_methods("base", "twalk_control", list(print = print.ptwalk_twalk_control))
  lend_methods("coda", "twalk", list(
    as.mcmc = as.mcmc.ptwalk_twalk, as.mcmc.list = as.mcmc.list.ptwalk_twalk
  ))
  lend_methods("posterior", "twalk", list(
    as_draws = as_draws.ptwalk_twalk, as_draws_array = as_draws_array.ptwalk_twalk,
    as_draws_df = as_draws_df.ptwalk_twalk
  ))
}

# `methods` are named after generics of `package`, which may be loaded now or later.
lend_methods <- function(package, class, methods) {
  register <- function(...) {
    if (isNamespaceLoaded("Rtwalk")) {
      return()
    }
    for (generic in names(methods)) {
      registerS3method(generic, class, methods[[generic]], envir = asNamespace(package))
    }
  }
  loan <- list(package = package, class = class, methods = methods, hook = register)
  lent_to_rtwalk$loans <- c(lent_to_rtwalk$loans, list(loan))
  if (isNamespaceLoaded(package)) register() else setHook(packageEvent(package, "onLoad"), register)
}

# Any that Rtwalk has since replaced are its own, and stay.
take_back_methods <- function() {
  for (loan in lent_to_rtwalk$loans) {
    event <- packageEvent(loan$package, "onLoad")
    setHook(event, Filter(function(hook) !identical(hook, loan$hook), getHook(event)), "replace")
    if (!isNamespaceLoaded(loan$package)) next
    table <- asNamespace(loan$package)[[".__S3MethodsTable__."]]
    names <- paste(names(loan$methods), loan$class, sep = ".")
    ours <- mapply(function(name, method) identical(table[[name]], method), names, loan$methods)
    rm(list = names[ours], envir = table)
  }
  lent_to_rtwalk$loans <- NULL
}
