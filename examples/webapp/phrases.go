package main

import "fmt"

// locales are the offered languages, the default first.
var locales = []string{"en", "fr"}

var phrases = map[string]struct{ en, fr string }{
	"site":        {"Noticeboard", "Petites annonces"},
	"language":    {"Language", "Langue"},
	"language.en": {"English", "English"},
	"language.fr": {"Français", "Français"},
	"date":        {"2 Jan 2006, 15:04 MST", "02/01/2006, 15:04 MST"},

	"login":          {"Log in", "Se connecter"},
	"login.hint":     {"The program printed the logins when it started.", "Le programme a affiché les identifiants au démarrage."},
	"login.name":     {"Name", "Nom"},
	"login.password": {"Password", "Mot de passe"},
	"login.wrong":    {"The name or the password is wrong.", "Le nom ou le mot de passe est incorrect."},
	"logout":         {"Log out", "Se déconnecter"},

	"board":       {"Latest notes", "Dernières annonces"},
	"board.back":  {"Back to the notes", "Retour aux annonces"},
	"board.empty": {"There are no notes yet.", "Il n’y a pas encore d’annonce."},
	"board.full":  {"The board is full. Delete a note first.", "Le tableau est plein. Supprimez d’abord une annonce."},

	"note":        {"Note", "Annonce"},
	"note.author": {"Author", "Auteur"},
	"note.text":   {"Your note", "Votre annonce"},
	"note.length": {fmt.Sprintf("Write 1 to %d characters.", maxText), fmt.Sprintf("Écrivez de 1 à %d caractères.", maxText)},
	"note.post":   {"Post", "Publier"},
	"note.edit":   {"Edit", "Modifier"},
	"note.save":   {"Save", "Enregistrer"},
	"note.cancel": {"Cancel", "Annuler"},
	"note.delete": {"Delete", "Supprimer"},
	"note.pinned": {"Pinned", "Épinglée"},

	"admin":         {"Moderation", "Modération"},
	"admin.actions": {"Actions", "Actions"},
	"admin.pin":     {"Pin", "Épingler"},
	"admin.unpin":   {"Unpin", "Détacher"},

	"flash.loggedIn":  {"You are logged in.", "Votre session est ouverte."},
	"flash.loggedOut": {"You are logged out.", "Votre session est fermée."},
	"flash.posted":    {"Your note is posted.", "Votre annonce est publiée."},
	"flash.saved":     {"The change is saved.", "La modification est enregistrée."},
	"flash.deleted":   {"The note is deleted.", "L’annonce est supprimée."},

	"error.403":     {"That is not allowed.", "Cette action n’est pas autorisée."},
	"error.404":     {"There is no such page.", "Cette page n’existe pas."},
	"error.413":     {"That was too much to send.", "L’envoi est trop volumineux."},
	"error.429":     {"Too many attempts. Wait a minute.", "Trop de tentatives. Patientez une minute."},
	"error.4xx":     {"The request could not be accepted.", "La requête n’a pas pu être acceptée."},
	"error.5xx":     {"Something went wrong on our side.", "Une erreur s’est produite de notre côté."},
	"error.request": {"Request", "Requête"},
}

func translate(locale, name string) (string, error) {
	phrase, known := phrases[name]
	switch {
	case !known:
		return "", fmt.Errorf("there is no phrase %q", name)
	case locale == "fr":
		return phrase.fr, nil
	}
	return phrase.en, nil
}
